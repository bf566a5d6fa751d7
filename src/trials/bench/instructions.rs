//! The vector instructions that the CPU path can be told to use.

use std::fmt;

use fearless_simd::Level;

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// x86's AVX-512.
    Avx512,
    /// x86's AVX2, with FMA.
    Avx2,
    /// x86's SSE4.2.
    Sse4_2,
    /// x86's SSE2.
    Sse2,
    /// Arm's NEON.
    Neon,
    /// WebAssembly's SIMD.
    Simd128,
}

impl InstructionSet {
    /// All of them, with the widest of each architecture first.
    pub const ALL: [Self; 6] = [Self::Avx512, Self::Avx2, Self::Sse4_2, Self::Sse2, Self::Neon, Self::Simd128];

    /// The name by which it is selected and reported.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Sse4_2 => "sse4.2",
            Self::Sse2 => "sse2",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
        }
    }

    /// One line that says what it is.
    pub fn description(self) -> &'static str {
        match self {
            Self::Avx512 => "x86, 16 lanes",
            Self::Avx2 => "x86, 8 lanes",
            Self::Sse4_2 => "x86, 4 lanes",
            Self::Sse2 => "The oldest 64-bit x86, 4 lanes",
            Self::Neon => "Arm, 4 lanes",
            Self::Simd128 => "WebAssembly, 4 lanes",
        }
    }

    /// Those that this processor has. The CPU path uses the first by default.
    pub(super) fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|set| set.level().is_some())
    }

    /// `None` if this processor lacks it.
    pub(super) fn level(self) -> Option<Level> {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse4_2 => Level::new().as_sse4_2().map(Level::Sse4_2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Sse2 => Level::new().as_sse2().map(Level::Sse2),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Self::Simd128 => Level::new().as_wasm_simd128().map(Level::WasmSimd128),
            _ => None,
        }
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
