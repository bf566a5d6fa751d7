//! Splits a table's text into rows of fields.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// In the order that settles a tie: a comma may also be a decimal mark, and a blank may be padding.
    pub const ALL: [Self; 5] = [Self::Byte(b';'), Self::Byte(b'\t'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RowKind {
    #[default]
    Blank,
    /// Its fields are those after the marker, since NumPy and gnuplot put headers in comments.
    Comment,
    Fields,
    /// It opens a quote that is never closed.
    Unclosed,
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub line: usize,
    pub kind: RowKind,
    /// Whether the file ends in it, with no line end.
    pub is_unfinished: bool,
    text: String,
    ends: Vec<usize>,
}

impl Row {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty if there is no such field.
    pub fn field(&self, place: usize) -> &str {
        let start: usize = place.checked_sub(1).and_then(|before| self.ends.get(before)).map_or(0, |&end| end);
        self.ends.get(place).map_or("", |&end| &self.text[start..end])
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|place| self.field(place))
    }

    /// The number of fields, without empty ones at the end.
    pub fn width(&self) -> usize {
        (0..self.len()).rfind(|&place| !self.field(place).is_empty()).map_or(0, |last| last + 1)
    }

    fn push(&mut self, field: &str) {
        // An apostrophe in front is how a spreadsheet marks a number as text.
        self.text.push_str(field.trim().trim_matches(['"', '\'']).trim());
        self.ends.push(self.text.len());
    }
}

#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    line: usize,
    separator: Separator,
    csv: Reader,
    pub row: Row,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: Separator) -> Self {
        let delimiter: u8 = if let Separator::Byte(byte) = separator { byte } else { b' ' };
        Self {
            rest: text,
            line: 0,
            separator,
            csv: ReaderBuilder::new().delimiter(delimiter).build(),
            row: Row::default(),
        }
    }

    /// Moves on to the next row, which reuses the memory of the last.
    pub fn advance(&mut self) -> Option<&Row> {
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
        (self.row.line, self.row.kind, self.row.is_unfinished) = (self.line, RowKind::Fields, line.len() == all.len());

        if let Some(comment) = self.comment(line) {
            self.row.kind = RowKind::Comment;
            self.split(comment);
        } else if line.contains('"') && self.separator != Separator::Blanks {
            self.split_quoted(all);
        } else {
            self.split(without_remark(line));
        }
        if self.row.text.is_empty() && self.row.kind == RowKind::Fields {
            self.row.kind = RowKind::Blank;
        }
        Some(&self.row)
    }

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
        match self.separator {
            Separator::Byte(byte) => line.split(char::from(byte)).for_each(|field| self.row.push(field)),
            // Every second piece is within quotes.
            Separator::Blanks => line.split('"').enumerate().for_each(|(place, piece)| match place % 2 {
                0 => piece.split_whitespace().for_each(|field| self.row.push(field)),
                _ => self.row.push(piece),
            }),
        }
    }

    /// A quoted field may hold separators and line ends.
    fn split_quoted(&mut self, all: &'a str) {
        let mut field: Vec<u8> = Vec::new();
        let mut buffer: [u8; 256] = [0; 256];
        let mut used: usize = 0;
        self.csv.reset();
        loop {
            let (result, read, written) = self.csv.read_field(&all.as_bytes()[used..], &mut buffer);
            used += read;
            field.extend(&buffer[..written]);
            match result {
                ReadFieldResult::InputEmpty if field.contains(&b'\n') && !all.trim_end().ends_with('"') => {
                    self.row.kind = RowKind::Unclosed;
                    return;
                }
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::Field { record_end: false } => {
                    self.row.push(&String::from_utf8_lossy(&field));
                    field.clear();
                }
                ReadFieldResult::Field { record_end: true } | ReadFieldResult::End => break,
            }
        }
        self.row.push(without_remark(&String::from_utf8_lossy(&field)));
        self.line += all[..used].trim_end_matches('\n').matches('\n').count();
        self.rest = &all[used..];
    }
}

/// A remark starts at a `#` after a blank, if a blank follows too or a digit came before. So `Part #2` is none.
fn without_remark(line: &str) -> &str {
    let is_remark = |&(place, _): &(usize, &str)| -> bool {
        let (before, after): (&str, &str) = (&line[..place], &line[place + 1..]);
        let follows_number: bool =
            before.ends_with(' ') && before.trim_end().ends_with(|last: char| last.is_ascii_digit());
        before.ends_with([' ', '\t']) && !after.starts_with("N/A") && (after.starts_with(' ') || follows_number)
    };
    line.match_indices('#').find(is_remark).map_or(line, |(place, _)| &line[..place])
}
