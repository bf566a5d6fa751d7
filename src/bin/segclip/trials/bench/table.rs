//! The benchmark's results, as a table or as JSON.

use std::fmt::Write;

use anyhow::Result;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Row {
    pub scene: String,
    pub kernel: String,
    pub segments: u32,
    pub visible: u32,
    pub median_seconds: f64,
    /// The median from a frame's first call to its encoder's finish, where it runs on the adapter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host_seconds: Option<f64>,
    /// The median by timestamp queries, where the adapter has them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_seconds: Option<f64>,
    /// For a scene: how long it took to build, and the device memory that it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build: Option<Build>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Build {
    pub seconds: f64,
    pub bytes: u64,
}

#[derive(Debug, Serialize)]
pub struct Results {
    pub adapter: String,
    pub rows: Vec<Row>,
}

impl Results {
    fn row(&self, scene: &str, kernel: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.scene == scene && row.kernel == kernel)
    }

    /// By the device's time where both have one. The whole time is mostly the wait for a submit, on a fast GPU.
    fn speedup(&self, scene: &str, kernel: &str, yardstick: &str) -> Option<f64> {
        let (own, theirs): (&Row, &Row) = (self.row(scene, kernel)?, self.row(scene, yardstick)?);
        let on_device: Option<(f64, f64)> = own.device_seconds.zip(theirs.device_seconds);
        let (own, theirs): (f64, f64) = on_device.unwrap_or((own.median_seconds, theirs.median_seconds));
        Some(theirs / own)
    }

    pub fn table(&self) -> Result<String> {
        let mut out = String::new();
        writeln!(out, "{}\n", self.adapter)?;
        writeln!(
            out,
            "{:<8} {:<18} {:>10} {:>10} {:>10} {:>11} {:>10} {:>10}",
            "scene", "kernel", "segments", "visible", "median ms", "x baseline", "device ms", "host ms"
        )?;
        for Row { scene, kernel, segments, visible, median_seconds, host_seconds, device_seconds, .. } in &self.rows {
            let [device, host]: [String; 2] = [device_seconds, host_seconds]
                .map(|seconds| seconds.map_or("-".into(), |seconds| format!("{:.3}", seconds * 1e3)));
            let draws: bool = kernel.starts_with("frame") || kernel.starts_with("layer");
            let yardstick: &str = if draws { "frame-baseline" } else { "baseline" };
            let speedup: String =
                self.speedup(scene, kernel, yardstick).map_or("-".into(), |speedup| format!("{speedup:.2}"));
            writeln!(
                out,
                "{scene:<8} {kernel:<18} {segments:>10} {visible:>10} {:>10.2} {speedup:>11} {device:>10} {host:>10}",
                median_seconds * 1e3
            )?;
        }
        writeln!(out)?;
        let on_gpu = ["segclip", "segclip-ordered", "segclip-buffer"].map(|kernel| [kernel, "baseline"]);
        for [kernel, yardstick] in on_gpu.into_iter().chain([["segclip-cpu", "cpu"]]) {
            let product: Option<f64> =
                ["inside", "mixed", "outside"].iter().map(|scene| self.speedup(scene, kernel, yardstick)).product();
            if let Some(product) = product {
                writeln!(
                    out,
                    "{kernel}: {:.2} x {yardstick}, as the geometric mean of inside, mixed and outside",
                    product.cbrt()
                )?;
            }
        }
        for row in &self.rows {
            let Some(Build { seconds, bytes }) = row.build else { continue };
            let frames: String = self
                .row(&row.scene, "baseline")
                .map_or(String::new(), |frame| format!(" ({:.0} baseline frames)", seconds / frame.median_seconds));
            let each: f64 = bytes as f64 / f64::from(row.segments);
            writeln!(
                out,
                "{}: the scene took {seconds:.2} s to build{frames}, and holds {each:.1} bytes a segment",
                row.scene
            )?;
        }
        Ok(out)
    }
}

#[cfg(test)]
mod tests {
    use super::{Results, Row};

    #[test]
    fn ratios_are_of_device_time_where_both_rows_have_one() {
        let row = |kernel: &str, median_seconds, device_seconds| Row {
            scene: "a".into(),
            kernel: kernel.into(),
            segments: 1,
            visible: 1,
            median_seconds,
            host_seconds: None,
            device_seconds,
            build: None,
        };
        let rows = vec![row("baseline", 12.0, Some(3.0)), row("segclip", 10.0, Some(1.0)), row("cpu", 24.0, None)];
        let results = Results { adapter: String::new(), rows };
        assert_eq!(["segclip", "cpu"].map(|kernel| results.speedup("a", kernel, "baseline")), [Some(3.0), Some(0.5)]);
    }
}
