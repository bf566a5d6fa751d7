//! The library's CPU path, and the copy that bounds it.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use segclip::{Clipped, CpuJob, Lines, View, verify};

use super::{Contender, Verifying, timer::Timer};

pub struct CpuPath<'a> {
    pub lines: Lines<'a>,
    pub view: View,
    pub job: CpuJob,
}

impl Contender for CpuPath<'_> {
    fn frame(&mut self, _: &mut Timer<'_>) -> Result<()> {
        self.job.clip(self.lines, &self.view);
        Ok(())
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let clipped: &Clipped = self.job.clipped();
            verify(self.lines, &self.view, clipped)?;
            ensure!(clipped.records().is_sorted_by_key(|record| record.source), "the records are not in source order");
            Ok(clipped.visible())
        })
    }
}

/// Reads every word of the input on all cores, and writes as many records as a clipper must.
pub struct CpuCopy<'a> {
    words: &'a [u32],
    records: Vec<[u32; 8]>,
}

impl<'a> CpuCopy<'a> {
    const CHUNK_WORDS: usize = 1 << 14;

    pub fn new(words: &'a [u32], visible: u32) -> Self {
        Self { words, records: vec![[0; 8]; visible as usize] }
    }
}

impl Contender for CpuCopy<'_> {
    fn frame(&mut self, _: &mut Timer<'_>) -> Result<()> {
        let share: usize = self.records.len().div_ceil(self.words.len().div_ceil(Self::CHUNK_WORDS)).max(1);
        let mut shares = self.records.chunks_mut(share);
        let chunks: Vec<_> = self.words.chunks(Self::CHUNK_WORDS).map(|chunk| (chunk, shares.next())).collect();
        chunks.into_par_iter().for_each(|(chunk, records)| {
            let folded: u32 = std::hint::black_box(chunk.iter().fold(1, |all, word| all | word));
            records.unwrap_or_default().fill([folded; 8]);
        });
        Ok(())
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            ensure!(self.records.iter().all(|record| record[0] != 0), "it left records unwritten");
            Ok(self.records.len() as u32)
        })
    }
}
