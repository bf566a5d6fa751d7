//! What the text formats share: decoding to UTF-8 with `\n` line ends, numbered lines, and parsing numbers.

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use glam::DVec3;

use super::ReadErrorKind;

/// Decodes a text file, with `\n` as its only line end. Fails for UTF-32 and for binary data.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    if is_utf32(&bytes) {
        bail!(ReadErrorKind::UnsupportedFormat.error("it is in UTF-32; save it as UTF-8"));
    }
    let text: String = decode_lossy(bytes);
    if let Some(offset) = text.find('\0') {
        let line: usize = text[..offset].matches('\n').count() + 1;
        bail!(ReadErrorKind::UnknownFormat.error(format!(
            "line {line}: binary data where text should be; the file is damaged, or in another format"
        )));
    }
    Ok(text)
}

pub fn is_utf32(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff])
}

/// Decodes UTF-8, UTF-16 or a legacy code page, with `\n` as the only line end. It never fails.
pub fn decode_lossy(mut bytes: Vec<u8>) -> String {
    let (encoding, bom_length): (&Encoding, usize) =
        Encoding::for_bom(&bytes).unwrap_or_else(|| (guess_encoding(&bytes), 0));
    bytes.drain(..bom_length);
    if encoding != UTF_8 {
        bytes = encoding.decode_without_bom_handling(&bytes).0.into_owned().into_bytes();
    }
    unify_line_ends(&mut bytes);
    // Numbers and keywords are ASCII in every legacy code page, so Windows-1252 can stand in for all of them.
    String::from_utf8(bytes)
        .unwrap_or_else(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned())
}

/// The encoding of text with no byte-order mark. In UTF-16, every other byte of mostly ASCII text is zero.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs: &[[u8; 2]] = bytes[..bytes.len().min(1024)].as_chunks().0;
    let is_mostly_zero =
        |zero: usize| pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() * 2 > pairs.len();
    match [is_mostly_zero(0), is_mostly_zero(1)] {
        [true, _] => UTF_16BE,
        [_, true] => UTF_16LE,
        _ => UTF_8,
    }
}

/// Turns CR and CRLF into LF, and drops an end-of-file marker. It works in place, since a file may fill much of the
/// memory.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    // DOS ended text with Ctrl-Z, and some writers with the zero of a C string.
    match bytes.iter().rposition(|&byte| byte != 0) {
        Some(last) if bytes[last] == 0x1a => bytes.truncate(last),
        _ => drop(bytes.pop_if(|last| *last == 0)),
    }
    if bytes.contains(&b'\r') {
        let mut previous: u8 = 0;
        bytes.retain_mut(|byte| {
            let is_second_of_crlf: bool = previous == b'\r' && *byte == b'\n';
            previous = *byte;
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            !is_second_of_crlf
        });
    }
}

/// A trimmed line of text, and its line number from 1.
#[derive(Clone, Copy, Debug)]
pub struct TextLine<'a> {
    pub number: usize,
    pub text: &'a str,
}

pub fn lines(text: &str) -> impl Iterator<Item = TextLine<'_>> {
    (1..).zip(text.lines()).map(|(number, text)| TextLine { number, text: trimmed(text) })
}

/// Trims whitespace and a byte-order mark, which files that were concatenated may have on any line.
pub fn trimmed(line: &str) -> &str {
    line.trim_start_matches('\u{feff}').trim()
}

pub fn is_comment(line: &str) -> bool {
    line.starts_with(['#', ';', '%']) || line.starts_with("//")
}

pub fn without_leading_comments(text: &str) -> &str {
    let mut rest: &str = text.trim_start();
    while is_comment(rest) {
        rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
    }
    rest
}

/// Quotes some input for a message: shortened, and with control characters escaped.
pub fn quoted(word: &str) -> String {
    let start: String = word.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < word.len() { "..." } else { "" })
}

/// The longest word that is tried as a number in any notation that `str::parse` does not accept.
pub const MAX_FORMATTED_NUMBER_BYTES: usize = 400;

/// Parses a number with a decimal point, as C, Fortran or a word processor writes it.
pub fn parse_number(word: &str) -> Option<f64> {
    if let Ok(value) = word.parse() {
        return Some(value);
    }
    if word.len() > MAX_FORMATTED_NUMBER_BYTES || !word.bytes().any(|byte| byte.is_ascii_digit() || byte == b'(') {
        return None;
    }
    let word: String = word.to_ascii_lowercase();
    if word.contains(".#qnan") || word.contains(".#ind") || word.ends_with("nan(ind)") {
        return Some(f64::NAN);
    }
    word.replace(['\u{2212}', '\u{2013}'], "-").replace('d', "e").parse().ok()
}

/// Parses a model's coordinate. A decimal comma is accepted, since some exporters follow the locale.
pub fn coordinate(word: &str) -> Result<f64> {
    parse_number(word)
        .or_else(|| parse_number(&word.replace(',', ".")).filter(|_| !word.ends_with(',')))
        .with_context(|| format!("{} is not a number", quoted(word)))
}

/// Parses the next three words as a point.
pub fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<DVec3> {
    let mut next = || coordinate(words.next().context("a point needs three coordinates")?);
    Ok(DVec3::new(next()?, next()?, next()?))
}
