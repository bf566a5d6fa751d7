//! Measures the limit that memory bandwidth puts on clipping with the CPU.

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::{
    Clipped,
    trials::bench::{
        runner::{KernelRunner, VerifyFuture},
        scenes::Workload,
        timer::FrameTimer,
    },
};

/// The size of the input of one parallel task.
const CHUNK_WORDS: usize = 1 << 14;

/// Reads every word of the input on all cores, and writes as many 32-byte records as a clipper must.
pub struct CpuCopyRunner<'a> {
    words: &'a [u32],
    records: Vec<[u32; 8]>,
}

impl<'a> CpuCopyRunner<'a> {
    pub fn new(workload: &'a Workload, visible: u32) -> Self {
        Self { words: bytemuck::cast_slice(&workload.vertices), records: vec![[0; 8]; visible as usize] }
    }
}

impl KernelRunner for CpuCopyRunner<'_> {
    fn run_frame(&mut self, _: &mut FrameTimer<'_>) -> Result<()> {
        let chunk_count: usize = self.words.len().div_ceil(CHUNK_WORDS);
        let records_per_chunk: usize = self.records.len().div_ceil(chunk_count).max(1);
        let mut outputs = self.records.chunks_mut(records_per_chunk);
        let tasks: Vec<(&[u32], &mut [[u32; 8]])> =
            self.words.chunks(CHUNK_WORDS).map(|input| (input, outputs.next().unwrap_or_default())).collect();
        tasks.into_par_iter().for_each(|(input, output)| {
            // Starting from 1 makes every written record nonzero, which `verify` relies on.
            let combined: u32 = std::hint::black_box(input.iter().fold(1, |all, word| all | word));
            output.fill([combined; 8]);
        });
        Ok(())
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            ensure!(self.records.iter().all(|record| record[0] != 0), "it left records unwritten");
            Ok(self.records.len() as u32)
        })
    }
}
