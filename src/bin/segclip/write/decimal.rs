//! Numbers with a fixed precision and no trailing zeros.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub value: f64,
    pub places: u32,
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale: f64 = 10f64.powi(self.places as i32);
        let rounded: f64 = (self.value * scale).round();
        if rounded.is_nan() || rounded.abs().max(scale) >= 1e15 {
            // The shortest form of a rounded value has no more places than it was rounded to.
            return write!(f, "{}", rounded / scale + 0.0);
        }
        let scale: u64 = scale as u64;
        // Whole numbers are several times as quick to print.
        let (size, sign): (u64, &str) = (rounded.abs() as u64, if rounded < 0.0 { "-" } else { "" });
        let (whole, mut fraction, mut places): (u64, u64, usize) = (size / scale, size % scale, self.places as usize);
        if fraction == 0 {
            return write!(f, "{sign}{whole}");
        }
        while fraction.is_multiple_of(10) {
            (fraction, places) = (fraction / 10, places - 1);
        }
        write!(f, "{sign}{whole}.{fraction:0places$}")
    }
}
