//! The benchmark's results, as a table or as JSON. The names of the fields here are the keys of the JSON.

use std::fmt::{self, Display, Write};

use serde::{Serialize, Serializer};

use super::{kernel::BenchKernel, scenes::BenchScene};

/// The pairs of a kernel and its baseline whose mean speed-up follows the table.
const SUMMARIZED_KERNELS: [[BenchKernel; 2]; 4] = [
    [BenchKernel::Segclip, BenchKernel::Baseline],
    [BenchKernel::SegclipOrdered, BenchKernel::Baseline],
    [BenchKernel::SegclipBuffer, BenchKernel::Baseline],
    [BenchKernel::SegclipCpu, BenchKernel::Cpu],
];

/// The result of one kernel on one scene.
#[derive(Debug, Serialize)]
pub struct ResultRow {
    #[serde(serialize_with = "serialize_name")]
    pub scene: BenchScene,
    #[serde(serialize_with = "serialize_name")]
    pub kernel: BenchKernel,
    pub segments: u32,
    pub visible: u32,
    /// The median wall time of a frame.
    pub median_seconds: f64,
    /// The median time from a frame's first call to its encoder's finish, for a kernel that runs on the adapter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host_seconds: Option<f64>,
    /// The median time in the call to submit, for the same kernels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub submit_seconds: Option<f64>,
    /// The median time by timestamp queries, where the adapter has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_seconds: Option<f64>,
    /// Only the `scene` kernel has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build: Option<BuildCost>,
}

/// How long a [`Scene`](crate::Scene) took to build, and how much device memory it holds.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct BuildCost {
    pub seconds: f64,
    pub bytes: u64,
}

/// All the results of one run of the benchmark.
#[derive(Debug, Serialize)]
pub struct BenchResults {
    pub adapter: String,
    /// The vector instructions of the CPU path.
    pub instructions: &'static str,
    pub rows: Vec<ResultRow>,
}

fn serialize_name<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

impl BenchResults {
    /// Formats the rows as a table, followed by the mean speed-ups and the build costs.
    pub fn to_table(&self) -> Result<String, fmt::Error> {
        let mut out = format!("{}\nThe CPU path uses {}.\n\n", self.adapter, self.instructions);
        self.write_rows(&mut out)?;
        writeln!(out)?;
        self.write_mean_speedups(&mut out)?;
        self.write_build_costs(&mut out)?;
        Ok(out)
    }

    fn row(&self, scene: BenchScene, kernel: BenchKernel) -> Option<&ResultRow> {
        self.rows.iter().find(|row| row.scene == scene && row.kernel == kernel)
    }

    /// Compares device times where both rows have one, because on a fast GPU the wall time is mostly the wait for the
    /// submit. Returns `None` if either kernel did not run.
    fn speedup(&self, scene: BenchScene, kernel: BenchKernel, baseline: BenchKernel) -> Option<f64> {
        let row: &ResultRow = self.row(scene, kernel)?;
        let baseline_row: &ResultRow = self.row(scene, baseline)?;
        match (row.device_seconds, baseline_row.device_seconds) {
            (Some(seconds), Some(baseline_seconds)) => Some(baseline_seconds / seconds),
            _ => Some(baseline_row.median_seconds / row.median_seconds),
        }
    }

    fn write_rows(&self, out: &mut String) -> fmt::Result {
        writeln!(
            out,
            "{:<8} {:<18} {:>10} {:>10} {:>10} {:>11} {:>10} {:>10}",
            "scene", "kernel", "segments", "visible", "median ms", "x baseline", "device ms", "host ms"
        )?;
        let milliseconds = |seconds: Option<f64>| seconds.map_or("-".into(), |seconds| format!("{:.3}", seconds * 1e3));
        for row in &self.rows {
            let ResultRow { scene, kernel, segments, visible, .. } = *row;
            let baseline = if kernel.draws() { BenchKernel::FrameBaseline } else { BenchKernel::Baseline };
            let speedup: String =
                self.speedup(scene, kernel, baseline).map_or("-".into(), |speedup| format!("{speedup:.2}"));
            let device: String = milliseconds(row.device_seconds);
            let host: String =
                milliseconds(row.host_seconds.zip(row.submit_seconds).map(|(host, submit)| host + submit));
            writeln!(
                out,
                "{scene:<8} {kernel:<18} {segments:>10} {visible:>10} {:>10.2} {speedup:>11} {device:>10} {host:>10}",
                row.median_seconds * 1e3
            )?;
        }
        Ok(())
    }

    fn write_mean_speedups(&self, out: &mut String) -> fmt::Result {
        let scenes = [BenchScene::Inside, BenchScene::Mixed, BenchScene::Outside];
        for [kernel, baseline] in SUMMARIZED_KERNELS {
            let product: Option<f64> = scenes.iter().map(|&scene| self.speedup(scene, kernel, baseline)).product();
            if let Some(product) = product {
                let mean: f64 = product.cbrt();
                writeln!(out, "{kernel}: {mean:.2} x {baseline}, as the geometric mean of inside, mixed and outside")?;
            }
        }
        Ok(())
    }

    fn write_build_costs(&self, out: &mut String) -> fmt::Result {
        for row in &self.rows {
            let Some(BuildCost { seconds, bytes }) = row.build else { continue };
            write!(out, "{}: the scene took {seconds:.2} s to build", row.scene)?;
            if let Some(baseline_row) = self.row(row.scene, BenchKernel::Baseline) {
                write!(out, " ({:.0} baseline frames)", seconds / baseline_row.median_seconds)?;
            }
            writeln!(out, ", and holds {:.1} bytes a segment", bytes as f64 / f64::from(row.segments))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{BenchKernel::*, BenchResults, BenchScene, ResultRow};

    #[test]
    fn ratios_are_of_device_time_where_both_rows_have_one() {
        let scene = BenchScene::Mixed;
        let row = |kernel, median_seconds, device_seconds| ResultRow {
            scene,
            kernel,
            segments: 1,
            visible: 1,
            median_seconds,
            host_seconds: None,
            submit_seconds: None,
            device_seconds,
            build: None,
        };
        let rows = vec![row(Baseline, 12.0, Some(3.0)), row(Segclip, 10.0, Some(1.0)), row(Cpu, 24.0, None)];
        let results = BenchResults { adapter: String::new(), instructions: "", rows };
        assert_eq!([Segclip, Cpu].map(|kernel| results.speedup(scene, kernel, Baseline)), [Some(3.0), Some(0.5)]);
    }
}
