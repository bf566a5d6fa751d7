//! Numbers with a fixed precision and no trailing zeros.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub value: f64,
    pub places: u32,
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The shortest form of a rounded value has no more places than it was rounded to.
        let scale: f64 = 10f64.powi(self.places as i32);
        write!(f, "{}", (self.value * scale).round() / scale + 0.0)
    }
}
