//! Splits a table's text into rows of fields, one row at a time. Lines with quotes go through `csv-core`, and the rest
//! are split directly.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::number::is_number;

pub const MAX_COLUMNS: usize = 1 << 20;

/// What separates the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Whitespace,
}

impl Separator {
    /// In order of preference for a tie: a comma may also be a decimal mark, and whitespace may be padding.
    pub const ALL: [Self; 5] =
        [Self::Byte(b';'), Self::Byte(b'\t'), Self::Byte(b'|'), Self::Byte(b','), Self::Whitespace];
}

/// What a line of a table holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RowKind {
    #[default]
    Blank,
    /// Its fields are those after the marker, since NumPy and gnuplot put headers in comments.
    Comment,
    /// It has no space after its `#`, so it may be a comment, or data that starts with a name such as `#7` or
    /// `#ff8800`.
    HashPrefixed,
    Fields,
    /// It has more than [`MAX_COLUMNS`] fields.
    TooWide,
    /// It opens a quote that is never closed.
    UnclosedQuote,
}

/// One row's fields, trimmed and unquoted.
#[derive(Clone, Debug, Default)]
pub struct TableRow {
    pub line: usize,
    pub kind: RowKind,
    /// Whether the file ends in it, with no line end.
    pub lacks_line_end: bool,
    pub starts_quoted: bool,
    /// The fields, one after another.
    text: String,
    /// Where each field ends in `text`.
    ends: Vec<usize>,
}

impl TableRow {
    pub fn is_comment(&self) -> bool {
        matches!(self.kind, RowKind::Comment | RowKind::HashPrefixed)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The field in this column, which is empty if the row is too short.
    pub fn field(&self, column: usize) -> &str {
        let start: usize = column.checked_sub(1).and_then(|before| self.ends.get(before)).map_or(0, |&end| end);
        self.ends.get(column).map_or("", |&end| &self.text[start..end])
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.field(column))
    }

    /// The number of fields, without empty ones at the end.
    pub fn width(&self) -> usize {
        (0..self.len()).rfind(|&column| !self.field(column).is_empty()).map_or(0, |last| last + 1)
    }

    fn push(&mut self, field: &str) {
        if self.len() == MAX_COLUMNS {
            self.kind = if self.is_comment() { self.kind } else { RowKind::TooWide };
            return;
        }
        let field: &str = field.trim();
        let unquoted = |quote: char| field.strip_prefix(quote)?.strip_suffix(quote);
        self.text.push_str(unquoted('"').or_else(|| unquoted('\'')).map_or(field, str::trim));
        self.ends.push(self.text.len());
    }
}

/// Reads the rows of a text in order. Clone it to look ahead.
#[derive(Clone)]
pub struct RowReader<'a> {
    rest: &'a str,
    line: usize,
    separator: Separator,
    csv: Reader,
    /// The table's width, if it is known. A `#` starts no trailing comment until a row has this many fields.
    pub width: usize,
    pub row: TableRow,
}

impl<'a> RowReader<'a> {
    pub fn new(text: &'a str, separator: Separator) -> Self {
        let delimiter: u8 = if let Separator::Byte(byte) = separator { byte } else { b' ' };
        Self {
            rest: text,
            line: 0,
            separator,
            csv: ReaderBuilder::new().delimiter(delimiter).build(),
            width: 0,
            row: TableRow::default(),
        }
    }

    pub fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// Moves on to the next row, which reuses the memory of the last.
    pub fn advance(&mut self) -> Option<&TableRow> {
        self.rest = self.rest.trim_start_matches('\u{feff}');
        if self.rest.is_empty() {
            return None;
        }
        let all: &'a str = self.rest;
        let (line, rest): (&str, &str) = all.split_once('\n').unwrap_or((all, ""));
        self.rest = rest;
        self.line += 1;
        self.row.text.clear();
        self.row.ends.clear();
        self.row.line = self.line;
        self.row.kind = RowKind::Fields;
        self.row.lacks_line_end = line.len() == all.len();

        let start: &str = line.trim_start();
        self.row.starts_quoted = start.starts_with('"');
        if let Some(comment) = self.comment(line) {
            let is_hash_prefixed: bool = start.starts_with('#') && start.len() == comment.len() + 1;
            self.row.kind = if is_hash_prefixed { RowKind::HashPrefixed } else { RowKind::Comment };
            self.split(comment);
        } else if line.contains('"') && self.separator != Separator::Whitespace {
            self.split_quoted(all);
        } else {
            self.split(line);
        }
        if self.row.text.is_empty() && self.row.kind == RowKind::Fields {
            self.row.kind = RowKind::Blank;
        }
        Some(&self.row)
    }

    /// The text after the comment marker, if the line is a comment.
    fn comment<'b>(&self, line: &'b str) -> Option<&'b str> {
        let line: &str = line.trim_start();
        let body: &str = line.strip_prefix("//").unwrap_or(line).trim_start_matches(['#', '%']);
        // Excel's missing value and its errors look like comments, and "#" alone names a column.
        let is_field: bool = ["#N/A", "#NUM!", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?"]
            .iter()
            .any(|error| line.starts_with(error))
            || matches!(self.separator, Separator::Byte(byte) if byte != b'\t' && line.as_bytes().starts_with(&[b'#', byte]));
        (body.len() < line.len() && !is_field).then(|| body.trim_start())
    }

    fn split(&mut self, line: &str) {
        if let Separator::Byte(byte) = self.separator {
            for field in line.split(char::from(byte)) {
                if !self.push_unquoted(field) {
                    break;
                }
            }
            return;
        }
        let mut rest: &str = line.trim_start();
        while !rest.is_empty() {
            // A quote opens only at the start of a word, so the inches of 5" are no quote.
            if let Some((field, after)) = rest.strip_prefix('"').and_then(|inner| inner.split_once('"')) {
                self.row.push(field);
                rest = after.trim_start();
                continue;
            }
            let (word, after): (&str, &str) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            if !self.push_unquoted(word) {
                return;
            }
            rest = after.trim_start();
        }
    }

    /// Adds a field, and returns whether the row continues. It ends at a trailing comment, or when it is too wide.
    fn push_unquoted(&mut self, field: &str) -> bool {
        let comment_start: Option<usize> =
            field.bytes().position(|byte| byte == b'#').filter(|&at| self.starts_trailing_comment(field, at));
        if comment_start.is_none_or(|at| !field[..at].trim().is_empty()) {
            self.row.push(&field[..comment_start.unwrap_or(field.len())]);
        }
        comment_start.is_none() && self.row.len() <= MAX_COLUMNS && self.row.kind != RowKind::TooWide
    }

    /// Whether the `#` at `at` starts a comment. It does only after a complete row, and not in a name such as `Part #2`
    /// or `Track # 1`.
    fn starts_trailing_comment(&self, field: &str, at: usize) -> bool {
        let (before, after): (&str, &str) = (&field[..at], &field[at + 1..]);
        if self.row.is_comment() || after.starts_with("N/A") {
            return false;
        }
        let stands_alone: bool = after.is_empty() || after.starts_with(' ');
        if before.trim().is_empty() {
            let follows_number =
                || self.separator == Separator::Whitespace && is_number(self.row.field(self.row.len() - 1));
            let names_column: bool = after.trim().is_empty() && self.separator != Separator::Whitespace;
            return self.row.len() >= self.width.max(1) && !names_column && (stands_alone || follows_number());
        }
        let is_word = |word: &str| word.len() > 1 && word.chars().all(char::is_alphabetic);
        let is_prose: bool = stands_alone && after.split_whitespace().next().is_some_and(is_word);
        before.ends_with([' ', '\t']) && self.row.len() + 1 >= self.width && (is_number(before.trim()) || is_prose)
    }

    /// Splits a row that has quotes. A quoted field may hold separators and line ends.
    fn split_quoted(&mut self, all: &'a str) {
        let mut field: Vec<u8> = Vec::new();
        let mut buffer: [u8; 256] = [0; 256];
        let mut used: usize = 0;
        let mut start: usize = 0;
        let mut continues: bool = true;
        self.csv.reset();
        loop {
            let (result, read, written) = self.csv.read_field(&all.as_bytes()[used..], &mut buffer);
            used += read;
            field.extend(&buffer[..written]);
            match result {
                ReadFieldResult::InputEmpty if field.contains(&b'\n') && !all.trim_end().ends_with('"') => {
                    self.row.kind = RowKind::UnclosedQuote;
                    return;
                }
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::Field { record_end } => {
                    let text: &str = &String::from_utf8_lossy(&field);
                    let raw: &[u8] = all.as_bytes()[start..used].trim_ascii();
                    // A comment may follow the closing quote.
                    let quote_closes: bool = raw.iter().rev().take(2).any(|&byte| byte == b'"');
                    if continues && raw.starts_with(b"\"") && quote_closes {
                        self.row.push(text);
                    } else {
                        continues = continues && self.push_unquoted(text);
                    }
                    if record_end {
                        break;
                    }
                    field.clear();
                    start = used;
                }
                ReadFieldResult::End => break,
            }
        }
        self.line += all[..used].trim_end_matches('\n').matches('\n').count();
        self.rest = &all[used..];
    }
}
