//! Formats numbers for SVG and DXF, with a fixed precision and no trailing zeros.

use std::fmt;

/// A number that displays rounded to `places` decimal places.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub value: f64,
    pub places: u32,
}

impl Decimal {
    /// Appends its text. For a drawing's many points, this is much faster than formatting it.
    #[inline]
    pub fn push_to(self, out: &mut Vec<u8>) {
        self.with_text(|text| out.extend_from_slice(text));
    }

    #[inline(always)]
    fn with_text<R>(self, take: impl FnOnce(&[u8]) -> R) -> R {
        let scale: f64 = 10f64.powi(self.places as i32);
        let rounded: f64 = (self.value * scale).round();
        if rounded.is_nan() || rounded.abs().max(scale) >= 1e15 {
            // The shortest form of a rounded value has no more places than it was rounded to.
            return take((rounded / scale + 0.0).to_string().as_bytes());
        }
        // Write the digits from last to first.
        let mut digits = rounded.abs() as u64;
        let mut text = [0u8; 20];
        let mut first: usize = text.len();
        let mut push = |byte: u8| {
            first -= 1;
            text[first] = byte;
        };
        let mut places = self.places as i32;
        while places > 0 && digits.is_multiple_of(10) {
            digits /= 10;
            places -= 1;
        }
        while digits > 0 || places >= 0 {
            push(b'0' + (digits % 10) as u8);
            digits /= 10;
            places -= 1;
            if places == 0 {
                push(b'.');
            }
        }
        if rounded < 0.0 {
            push(b'-');
        }
        take(&text[first..])
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?))
    }
}
