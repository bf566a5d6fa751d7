//! The values after a PLY header, as text or binary.

use std::str::SplitWhitespace;

use anyhow::{Context, Result};

use crate::files::{
    scalar::{ByteOrder, Scalar},
    text::{self, Line},
};

const CUT_SHORT: &str = "the file ends here, before the header's count; it is cut short";

pub trait Body {
    fn start_row(&mut self) -> Result<()>;
    fn value(&mut self, scalar: Scalar) -> Result<f64>;
    fn end_row(&mut self) -> Result<()>;
    /// Whether a row has had more values than the header declares.
    fn had_extras(&self) -> bool;
    /// Whether nothing but padding is left.
    fn is_spent(&mut self) -> bool;
    fn position(&self) -> String;
}

pub struct Binary<'a> {
    pub bytes: &'a [u8],
    pub offset: usize,
    pub order: ByteOrder,
}

impl Body for Binary<'_> {
    fn start_row(&mut self) -> Result<()> {
        Ok(())
    }

    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        let value: f64 = scalar.decode(&self.bytes[self.offset..], self.order).context(CUT_SHORT)?;
        self.offset += scalar.size();
        Ok(value)
    }

    fn end_row(&mut self) -> Result<()> {
        Ok(())
    }

    fn had_extras(&self) -> bool {
        false
    }

    fn is_spent(&mut self) -> bool {
        self.bytes[self.offset..].iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace())
    }

    fn position(&self) -> String {
        format!("byte {}", self.offset)
    }
}

/// Each row has a line to itself, so a missing value cannot shift the rest.
pub struct Text<'a> {
    lines: Box<dyn Iterator<Item = Line<'a>> + 'a>,
    number: usize,
    words: SplitWhitespace<'a>,
    had_extras: bool,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str, header_lines: usize) -> Self {
        let is_data = |line: &Line<'_>| !line.text.is_empty() && !line.text.starts_with("comment");
        let lines = text::lines(text).skip(header_lines).filter(is_data);
        Self { lines: Box::new(lines), number: header_lines, words: "".split_whitespace(), had_extras: false }
    }
}

impl Body for Text<'_> {
    fn start_row(&mut self) -> Result<()> {
        let line: Line<'_> = self.lines.next().context(CUT_SHORT)?;
        self.number = line.number;
        self.words = line.text.split_whitespace();
        Ok(())
    }

    fn value(&mut self, _: Scalar) -> Result<f64> {
        text::coordinate(self.words.next().context("the line has too few values")?)
    }

    fn end_row(&mut self) -> Result<()> {
        for word in self.words.by_ref().take_while(|word| !word.starts_with(['#', '{'])) {
            text::coordinate(word)?;
            self.had_extras = true;
        }
        Ok(())
    }

    fn had_extras(&self) -> bool {
        self.had_extras
    }

    fn is_spent(&mut self) -> bool {
        self.start_row().is_err()
    }

    fn position(&self) -> String {
        format!("line {}", self.number)
    }
}
