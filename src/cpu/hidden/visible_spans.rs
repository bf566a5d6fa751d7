//! The spans of one line that no face has hidden so far.

use glam::Vec2;

use super::wedge::HiddenSpan;
use crate::reference::clipped_line::LineSpan;

/// A range of the line parameter `s`.
#[derive(Clone, Copy)]
struct VisibleSpan {
    span: Vec2,
    /// The part of `span` that is visible even allowing for rounding. If this is empty, the span is a crack between
    /// faces.
    certain: Vec2,
}

/// A line's visible spans, in order.
#[derive(Default)]
pub(super) struct VisibleSpans {
    spans: Vec<VisibleSpan>,
    /// A range between two of the spans. It is the longest that there has been.
    pub longest_gap: Vec2,
}

impl VisibleSpans {
    /// Makes the whole line visible.
    pub fn reset(&mut self) {
        self.spans.clear();
        self.spans.push(VisibleSpan { span: Vec2::Y, certain: Vec2::Y });
        self.longest_gap = Vec2::ZERO;
    }

    /// The range from the first span to the last, or `None` if the whole line is hidden.
    #[inline(always)]
    pub fn range(&self) -> Option<Vec2> {
        Some(Vec2::new(self.spans.first()?.span.x, self.spans.last()?.span.y))
    }

    pub fn iter(&self) -> impl Iterator<Item = LineSpan> {
        self.spans.iter().map(|visible| LineSpan { start: visible.span.x.into(), end: visible.span.y.into() })
    }

    #[inline(always)]
    pub fn overlap(&self, range: Vec2) -> bool {
        let first: usize = self.spans.partition_point(|visible| visible.span.y < range.x);
        self.spans.get(first).is_some_and(|visible| visible.span.x <= range.y)
    }

    #[inline(always)]
    pub fn subtract(&mut self, HiddenSpan { span, padded }: HiddenSpan) {
        let first: usize = self.spans.partition_point(|visible| visible.span.y <= span.x);
        let end: usize = self.spans.partition_point(|visible| visible.span.x < span.y);
        if first >= end {
            return;
        }
        let low: VisibleSpan = self.spans[first];
        let high: VisibleSpan = self.spans[end - 1];
        let before =
            VisibleSpan { span: low.span.with_y(span.x), certain: low.certain.with_y(low.certain.y.min(padded.x)) };
        let after =
            VisibleSpan { span: high.span.with_x(span.y), certain: high.certain.with_x(high.certain.x.max(padded.y)) };
        // The slots from `free` to `end` are left over.
        let mut free: usize = first;
        if before.certain.x < before.certain.y {
            self.spans[free] = before;
            free += 1;
        }
        let after_gap: usize = free;
        if after.certain.x < after.certain.y {
            if free < end {
                self.spans[free] = after;
            } else {
                self.spans.insert(free, after);
            }
            free += 1;
        }
        if free < end {
            if end < self.spans.len() {
                self.spans.copy_within(end.., free);
            }
            self.spans.truncate(self.spans.len() - (end - free));
        }
        if after_gap > 0 && after_gap < self.spans.len() {
            let gap = Vec2::new(self.spans[after_gap - 1].span.y, self.spans[after_gap].span.x);
            if gap.y - gap.x > self.longest_gap.y - self.longest_gap.x {
                self.longest_gap = gap;
            }
        }
    }
}
