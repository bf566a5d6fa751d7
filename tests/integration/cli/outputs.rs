//! What `clip` writes, and where.

use std::{io::Read, path::Path, process::Stdio};

use super::{HEADER, Run, SIMPLE, run, segclip};

/// A square's sides out of order, a line that leaves the view, and a dot.
const DRAWING: &str =
    "-1,-1,-2,1,-1,-2\n1,1,-2,-1,1,-2\n1,1,-2,1,-1,-2\n-1,1,-2,-1,-1,-2\n0,1.5,-2,9,1.5,-2\n0,0,-2,0,0,-2\n";

fn write(path: &Path, flags: &str, input: &str) -> Run {
    run(segclip(&format!("clip - --backend cpu {SIMPLE} {flags} -o")).arg(path), input)
}

#[test]
fn svg_joins_segments_and_stays_on_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("a&b.csv"), folder.path().join("out.SVG"));
    std::fs::write(&input, DRAWING).unwrap();
    let flags = format!("clip --backend cpu {SIMPLE} --stroke-width 2.5 --stroke navy --background ffeedd -o");
    assert_eq!(run(segclip(&flags).arg(&output).arg(&input), "").ok().stdout, "");
    let svg = std::fs::read_to_string(output).unwrap();
    let polylines: Vec<&str> =
        svg.lines().filter_map(|line| line.strip_prefix("<polyline points=\"")?.strip_suffix("\"/>")).collect();
    assert_eq!(polylines, ["100,25 200,25", "50,150 150,150 150,50 50,50 50,150", "100,100 100,100"]);
    for part in
        ["viewBox=\"0 0 200 200\"", "a&amp;b.csv", "stroke=\"#000080\" stroke-width=\"2.5\"", "fill=\"#ffeedd\""]
    {
        assert!(svg.contains(part), "{svg}");
    }
}

#[test]
fn png_has_the_lines_width_and_colours() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.png");
    write(&path, "--stroke-width 6 --color red --background blue", DRAWING).ok();
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; 200 * 200 * 4];
    reader.next_frame(&mut bytes).unwrap();
    let pixel = |x: usize, y: usize| &bytes[(y * 200 + x) * 4..][..4];
    let [red, blue] = [[255, 0, 0, 255], [0, 0, 255, 255]];
    assert_eq!([46, 47, 52, 53, 100].map(|y| pixel(100, y)), [blue, red, red, blue, red]);
}

#[test]
fn failed_run_leaves_an_existing_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write(&path, "", DRAWING).ok();
    let before = std::fs::read_to_string(&path).unwrap();
    assert_eq!(before.lines().count(), 7);
    write(&path, "", "x,y,z\n1,2,3\n4,five,6\n").fails(1, "standard input: line 3");
    run(segclip("clip -o").arg(&path).arg(&path), "").fails(2, "is the input");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), before);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    write(&folder.path().join("gone/out.csv"), "", DRAWING).fails(1, "no folder");
    run(&mut segclip("clip gone.obj"), "").fails(1, "gone.obj: cannot open");
}

#[test]
fn input_with_no_segments_gives_the_header_and_a_reason() {
    let done = run(&mut segclip("clip - --backend cpu"), "v 1 2 3\n").ok();
    assert!(done.stdout == HEADER && done.stderr.contains("only points"));
}

#[test]
fn long_output_keeps_its_numbering_and_a_closed_pipe_is_quiet() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("zigzag.csv");
    std::fs::write(&path, "0,0,0\n1,1,0\n".repeat(300_000)).unwrap();
    let rows = run(segclip("clip --backend gpu").arg(&path), "").rows();
    assert!(rows.iter().map(|row| row[0] as u32).eq(0..599_999));

    let mut child =
        segclip("clip --backend cpu").arg(&path).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn with_no_adapter_auto_uses_the_cpu_and_gpu_fails() {
    let without = |words: &str| run(segclip(words).env("WGPU_ADAPTER_NAME", "no such adapter"), DRAWING);
    let done = without("clip -");
    assert!(done.stderr.contains("using the fast CPU path") && done.stderr.contains("install"));
    assert_eq!(done.rows().len(), 6);
    for words in ["clip - --backend gpu", "check", "bench"] {
        without(words).fails(1, "no such adapter");
    }
}
