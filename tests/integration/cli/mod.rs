//! The command, run as a user runs it.

mod cameras;
mod draw;
mod drawings;
mod faces;
mod others;
mod outputs;

use std::{
    io::Write,
    process::{Command, Stdio},
};

const PAVILION: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pavilion.obj");
const HEADER: &str = "source,x0,y0,z0,x1,y1,z1,t0,t1\n";
/// The camera of `simple_view`.
const SIMPLE: &str = "--eye 0,0,0 --target 0,0,-1 --fov 90 --near 1 --far 9 --size 200x200";

/// The exit code and the output of a finished command.
struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

/// The command with these arguments, split at spaces. Add paths with `arg`, since they may contain spaces.
fn segclip(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_segclip"));
    // The validation layer would write to standard output.
    command.args(words.split_whitespace()).env("WGPU_VALIDATION", "0");
    command
}

fn run(command: &mut Command, input: &str) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A run that is refused may not read its input.
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code().unwrap(), stdout, stderr }
}

impl Run {
    #[track_caller]
    fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn fails(self, code: i32, words: &str) {
        assert!(self.code == code && self.stderr.contains(words), "exit {}: {}", self.code, self.stderr);
        assert_eq!(self.stdout, "");
    }

    #[track_caller]
    fn rows(self) -> Vec<Vec<f32>> {
        let numbers = |line: &str| line.split(',').map(|field| field.parse().unwrap()).collect();
        self.ok().stdout.strip_prefix(HEADER).unwrap().lines().map(numbers).collect()
    }
}
