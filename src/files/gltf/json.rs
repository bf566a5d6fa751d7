//! JSON whose faults count only where a value is used.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow};
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::value::RawValue;

/// An index, a count or a length. JSON has no integers, so some programs write 2.0.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub struct Whole(pub usize);

impl TryFrom<f64> for Whole {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let is_whole: bool = value >= 0.0 && value.fract() == 0.0;
        is_whole.then_some(Self(value as usize)).ok_or_else(|| format!("{value} is not an index or a count"))
    }
}

/// A value, or why it is damaged. One that is null or left out is `None`.
#[derive(Clone)]
pub struct Lazy<T>(Result<Option<T>, Box<str>>);

pub type List<T> = Lazy<Vec<Lazy<T>>>;

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(Ok(None))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Lazy<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        // Its place would be within this value alone.
        let reason = |error: serde_json::Error| error.to_string().split(" at line ").take(1).collect();
        Ok(Self(serde_json::from_str(<&RawValue>::deserialize(source)?.get()).map_err(reason)))
    }
}

impl<T> Lazy<T> {
    pub fn get(&self, name: &str) -> Result<Option<&T>> {
        self.0.as_ref().map(Option::as_ref).map_err(|reason| anyhow!("{name} is damaged: {reason}"))
    }

    /// For what can be done without.
    pub fn sound(&self) -> Option<&T> {
        self.0.as_ref().ok()?.as_ref()
    }
}

impl<T> Lazy<Vec<T>> {
    pub fn items(&self, name: &str) -> Result<&[T]> {
        Ok(self.get(name)?.map_or(&[], Vec::as_slice))
    }

    /// A list that is damaged has none.
    pub fn all(&self) -> &[T] {
        self.sound().map_or(&[], Vec::as_slice)
    }
}

impl<T> List<T> {
    /// Element `index` of the document's list of `what`.
    pub fn at(&self, index: usize, what: &str) -> Result<&T> {
        let element: &Lazy<T> = lookup(self.items("a list").with_context(|| format!("{what} {index}"))?, index, what)?;
        element.get("it").and_then(|value| value.context("it is null")).with_context(|| format!("{what} {index}"))
    }
}

pub fn lookup<'a, T>(all: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    all.get(index).with_context(|| format!("{what} {index} is out of range: there are {}", all.len()))
}

/// Python writes numbers that are not finite by their names, which JSON lacks. They become null, as JavaScript writes them.
pub fn without_named_numbers(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text.into();
    }
    let (mut plain, mut is_quoted): (String, bool) = (String::new(), false);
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
