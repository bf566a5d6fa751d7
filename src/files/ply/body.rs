//! Reads the values that follow a PLY header, through one interface for text and binary.

use std::str::SplitWhitespace;

use anyhow::{Context, Result};

use crate::files::{
    scalar::{ByteOrder, ScalarType},
    text::{self, TextLine},
};

const CUT_SHORT: &str = "the file ends here, before the header's count; it is cut short";

/// A source of values, row by row.
pub trait PlyBody {
    fn start_row(&mut self) -> Result<()>;
    fn value(&mut self, scalar: ScalarType) -> Result<f64>;
    fn end_row(&mut self) -> Result<()>;
    /// Whether a row has had more values than the header declares.
    fn had_extra_values(&self) -> bool;
    /// Whether nothing but padding is left.
    fn is_at_end(&mut self) -> bool;
    /// The current line or byte, for an error.
    fn position(&self) -> String;
}

/// The body of a binary file, in which values follow each other with no separators.
pub struct BinaryBody<'a> {
    pub bytes: &'a [u8],
    pub offset: usize,
    pub order: ByteOrder,
}

impl PlyBody for BinaryBody<'_> {
    fn start_row(&mut self) -> Result<()> {
        Ok(())
    }

    fn value(&mut self, scalar: ScalarType) -> Result<f64> {
        let value: f64 = scalar.decode(&self.bytes[self.offset..], self.order).context(CUT_SHORT)?;
        self.offset += scalar.size();
        Ok(value)
    }

    fn end_row(&mut self) -> Result<()> {
        Ok(())
    }

    fn had_extra_values(&self) -> bool {
        false
    }

    fn is_at_end(&mut self) -> bool {
        self.bytes[self.offset..].iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace())
    }

    fn position(&self) -> String {
        format!("byte {}", self.offset)
    }
}

/// The body of a text file. Each row is one line, so a missing value cannot shift the later rows.
pub struct TextBody<'a> {
    lines: Box<dyn Iterator<Item = TextLine<'a>> + 'a>,
    line_number: usize,
    words: SplitWhitespace<'a>,
    had_extra_values: bool,
}

impl<'a> TextBody<'a> {
    pub fn new(text: &'a str, header_lines: usize) -> Self {
        let is_data = |line: &TextLine<'_>| !line.text.is_empty() && !line.text.starts_with("comment");
        let lines = text::lines(text).skip(header_lines).filter(is_data);
        Self {
            lines: Box::new(lines),
            line_number: header_lines,
            words: "".split_whitespace(),
            had_extra_values: false,
        }
    }
}

impl PlyBody for TextBody<'_> {
    fn start_row(&mut self) -> Result<()> {
        let line: TextLine<'_> = self.lines.next().context(CUT_SHORT)?;
        self.line_number = line.number;
        self.words = line.text.split_whitespace();
        Ok(())
    }

    fn value(&mut self, _: ScalarType) -> Result<f64> {
        text::coordinate(self.words.next().context("the line has too few values")?)
    }

    fn end_row(&mut self) -> Result<()> {
        for word in self.words.by_ref().take_while(|word| !word.starts_with(['#', '{'])) {
            text::coordinate(word)?;
            self.had_extra_values = true;
        }
        Ok(())
    }

    fn had_extra_values(&self) -> bool {
        self.had_extra_values
    }

    fn is_at_end(&mut self) -> bool {
        self.start_row().is_err()
    }

    fn position(&self) -> String {
        format!("line {}", self.line_number)
    }
}
