//! Decodes the integers and floats of binary files to f64.

/// The order of the bytes in a binary number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

/// The type of a binary number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScalarType {
    Signed { bytes: usize },
    Unsigned { bytes: usize },
    F32,
    F64,
}

impl ScalarType {
    pub fn size(self) -> usize {
        match self {
            Self::Signed { bytes } | Self::Unsigned { bytes } => bytes,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The value at the start of `data`, or `None` if `data` is too short.
    pub fn decode(self, data: &[u8], order: ByteOrder) -> Option<f64> {
        let bytes: &[u8] = data.get(..self.size())?;
        let append = |bits: u64, byte: &u8| -> u64 { bits << 8 | u64::from(*byte) };
        let bits: u64 = match order {
            ByteOrder::Little => bytes.iter().rev().fold(0, append),
            ByteOrder::Big => bytes.iter().fold(0, append),
        };
        let unused: usize = 64 - 8 * bytes.len();
        Some(match self {
            Self::Signed { .. } => ((bits << unused) as i64 >> unused) as f64,
            Self::Unsigned { .. } => bits as f64,
            Self::F32 => f32::from_bits(bits as u32).into(),
            Self::F64 => f64::from_bits(bits),
        })
    }
}

/// The element of `all` at an index that was read as an f64, which must be a whole number in range.
pub fn element_at<T: Copy>(all: &[T], index: f64) -> anyhow::Result<T> {
    let found: Option<&T> = all.get(index as usize).filter(|_| index >= 0.0 && index.fract() == 0.0);
    found.copied().ok_or_else(|| anyhow::anyhow!("index {index} is out of range: there are {} vertices", all.len()))
}
