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
        // Digit by digit from the last, which is several times as quick as `write!`.
        let (mut size, mut text, mut first): (u64, [u8; 20], usize) = (rounded.abs() as u64, [0; 20], 20);
        let mut push = |letter: u8| {
            first -= 1;
            text[first] = letter;
        };
        let mut places = self.places as i32;
        while places > 0 && size.is_multiple_of(10) {
            (size, places) = (size / 10, places - 1);
        }
        while size > 0 || places >= 0 {
            push(b'0' + (size % 10) as u8);
            (size, places) = (size / 10, places - 1);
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
