//! Formats numbers for SVG and DXF, with a fixed precision and no trailing zeros.

use std::fmt;

/// A number that displays rounded to `places` decimal places.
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
        // Write the digits from last to first, which is several times as fast as `write!`.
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
        f.write_str(str::from_utf8(&text[first..]).map_err(|_| fmt::Error)?)
    }
}
