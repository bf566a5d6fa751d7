//! Lenient JSON parsing, in which a malformed value is an error only when it is used.
//!
//! Many files have faults in parts that are never drawn. [`Lenient`] parses each value on its own and keeps any error
//! for later.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow};
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::value::RawValue;

/// An index, a count or a length. JSON has no integer type, so some programs write 2 as 2.0.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub struct JsonUint(pub usize);

impl TryFrom<f64> for JsonUint {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let is_whole: bool = value >= 0.0 && value.fract() == 0.0;
        if is_whole { Ok(Self(value as usize)) } else { Err(format!("{value} is not an index or a count")) }
    }
}

/// A parsed value, or the reason that it could not be parsed. One that is null or absent is `None`.
#[derive(Clone)]
pub struct Lenient<T>(Result<Option<T>, Box<str>>);

/// A list in which each element may be malformed without affecting the others.
pub type LenientList<T> = Lenient<Vec<Lenient<T>>>;

impl<T> Default for Lenient<T> {
    fn default() -> Self {
        Self(Ok(None))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Lenient<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        // The error's line and column count from the start of this value and not of the file, so they are dropped.
        let reason = |error: serde_json::Error| error.to_string().split(" at line ").take(1).collect();
        Ok(Self(serde_json::from_str(<&RawValue>::deserialize(source)?.get()).map_err(reason)))
    }
}

impl<T> Lenient<T> {
    /// The value, or an error about `name` if it is malformed.
    pub fn get(&self, name: &str) -> Result<Option<&T>> {
        self.0.as_ref().map(Option::as_ref).map_err(|reason| anyhow!("{name} is damaged: {reason}"))
    }

    /// The value, or `None` if it is absent or malformed.
    pub fn valid(&self) -> Option<&T> {
        self.0.as_ref().ok()?.as_ref()
    }
}

impl<T> Lenient<Vec<T>> {
    /// The list's elements, or an error about `name` if it is malformed.
    pub fn items(&self, name: &str) -> Result<&[T]> {
        Ok(self.get(name)?.map_or(&[], Vec::as_slice))
    }

    /// The list's elements, or none if it is absent or malformed.
    pub fn valid_items(&self) -> &[T] {
        self.valid().map_or(&[], Vec::as_slice)
    }
}

impl<T> LenientList<T> {
    /// Element `index` of the document's list of `what`.
    pub fn at(&self, index: usize, what: &str) -> Result<&T> {
        let element: &Lenient<T> =
            lookup(self.items("a list").with_context(|| format!("{what} {index}"))?, index, what)?;
        element.get("it").and_then(|value| value.context("it is null")).with_context(|| format!("{what} {index}"))
    }
}

pub fn lookup<'a, T>(all: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    all.get(index).with_context(|| format!("{what} {index} is out of range: there are {}", all.len()))
}

/// Replaces `NaN` and `Infinity` outside strings with `null`, as JavaScript writes them. Python writes them by name,
/// which is not valid JSON.
pub fn replace_non_finite_numbers(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text.into();
    }
    let mut plain = String::new();
    let mut is_quoted: bool = false;
    for piece in text.split_inclusive('"') {
        if is_quoted {
            plain.push_str(piece);
        } else {
            plain.push_str(&piece.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null"));
        }
        let escapes: usize = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        is_quoted ^= escapes.is_multiple_of(2);
    }
    plain.into()
}
