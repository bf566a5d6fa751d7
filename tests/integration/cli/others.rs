//! `clip-space`, `adapters`, `check` and `bench`.

use super::{run, segclip};

#[test]
fn clip_space_prints_a_line_for_each_segment() {
    for backend in ["cpu", "simd", "gpu"] {
        let output = |flags: &str, input: &str| {
            run(&mut segclip(&format!("clip-space --backend {backend} {flags}")), input).ok().stdout
        };
        let polyline = "0.25 0.25 0\n0.25 0.25 2\n5 5 2\n";
        assert_eq!(output("", &format!("2\n{polyline}")), "0.25 0.25 0 0.25 0.25 1\nRejected\n");
        assert_eq!(output("--project", &format!("0 0 2\n{polyline}")), "0.25 0.25 0 0.5 0.5 1\nRejected\n");
        assert_eq!(output("--project", "inf\n-1 0.5 0.5\n2 0.5 0.5\n"), "0 0.5 0.5 1 0.5 0.5\n");
    }
}

#[test]
fn clip_space_refuses_bad_input() {
    for (input, words) in [
        ("0.5\n", "line 1: EyeZ is 0.5"),
        ("1 0 2\n", "0 0 EyeZ"),
        ("", "empty"),
        ("2\n1 2\n", "line 2"),
        ("2\n1 2 x\n", "\"x\""),
    ] {
        run(&mut segclip("clip-space"), input).fails(1, words);
    }
}

#[test]
fn adapters_marks_the_chosen_one() {
    assert_eq!(run(&mut segclip("adapters"), "").ok().stdout.matches("(chosen)").count(), 1);
}

#[test]
fn check_passes_on_this_adapter() {
    assert!(run(&mut segclip("check"), "").ok().stdout.ends_with("\n33 passed, 0 failed\n"));
}

#[test]
fn bench_verifies_and_times_every_kernel() {
    let done = run(&mut segclip("bench --json --scene mixed --segments 20001"), "").ok();
    let results: serde_json::Value = serde_json::from_str(&done.stdout).unwrap();
    let rows = results["rows"].as_array().unwrap();
    let kernels: Vec<&str> = rows.iter().map(|row| row["kernel"].as_str().unwrap()).collect();
    assert_eq!(
        kernels,
        ["segclip", "segclip-ordered", "segclip-4d", "segclip-buffer", "scene", "baseline", "copy", "cpu"]
    );
    for row in rows {
        assert!(row["scene"] == "mixed" && row["segments"] == 20_001 && row["median_seconds"].as_f64() > Some(0.0));
        assert_eq!(row["submit_seconds"].as_f64() > Some(0.0), row["kernel"] != "cpu", "{row}");
        assert!((2600..3000).contains(&row["visible"].as_u64().unwrap()), "{row}");
    }
    assert!(results["adapter"].is_string());
}

#[test]
fn bench_verifies_the_kernels_that_json_has_only_by_name() {
    let kernels = ["baseline", "copy", "cpu", "segclip-packed", "segclip-cpu", "segclip-cpu-4d", "cpu-copy"];
    let words = format!("bench --json --scene tracks --segments 5001 --kernel {}", kernels.join(","));
    let results: serde_json::Value = serde_json::from_str(&run(&mut segclip(&words), "").ok().stdout).unwrap();
    let rows = results["rows"].as_array().unwrap();
    assert_eq!(rows.iter().map(|row| row["kernel"].as_str().unwrap()).collect::<Vec<_>>(), kernels);
    assert!(rows.iter().all(|row| row["visible"] == rows[0]["visible"]) && rows[0]["visible"].as_u64() > Some(100));
    assert!(rows[2]["device_seconds"].is_null());
}

#[test]
fn auto_takes_a_software_adapter_only_to_check_it() {
    let stderr_of = |flags: &str| {
        let mut command = segclip(&format!("clip {flags}"));
        command.arg(super::PAVILION);
        run(command.env_remove("WGPU_BACKEND").env_remove("WGPU_ADAPTER_NAME"), "").ok().stderr
    };
    assert_eq!(stderr_of("").contains("vector units"), stderr_of("--backend gpu").contains("software"));
    assert!(!stderr_of("--check").contains("vector units"));
    assert!(stderr_of("--backend simd --check").contains("vector units; all agree"));
}

#[test]
fn bench_finishes_and_verifies_the_hidden_lines_of_moving_parts() {
    let done =
        run(&mut segclip("bench --json --scene shafts --segments 3000 --kernel hidden,hidden-cpu --batch 2"), "").ok();
    let results: serde_json::Value = serde_json::from_str(&done.stdout).unwrap();
    assert!(results["rows"].as_array().unwrap().iter().map(|row| row["visible"].as_u64() > Some(500)).eq([true; 2]));
}
