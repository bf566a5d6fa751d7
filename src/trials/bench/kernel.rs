//! The kernels that the benchmark can time.

use std::fmt;

use super::scenes::BenchScene;

/// One way to process a scene, which is one row of the report for each scene. [`description`](Self::description) says
/// what each is. They compare in the order of the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum BenchKernel {
    Segclip,
    SegclipOrdered,
    Segclip4d,
    SegclipBuffer,
    Scene,
    Baseline,
    Copy,
    Cpu,
    SegclipPacked,
    SegclipCpu,
    SegclipCpu4d,
    CpuCopy,
    Hidden,
    HiddenCpu,
    BaselineInstanced,
    Frame,
    FrameBaseline,
    Layer,
    LayerMoving,
    LayerReshaped,
    LayerEdges,
}

impl fmt::Display for BenchKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl BenchKernel {
    /// Every kernel, in the order of the report.
    pub const ALL: [Self; 21] = [
        Self::Segclip,
        Self::SegclipOrdered,
        Self::Segclip4d,
        Self::SegclipBuffer,
        Self::Scene,
        Self::Baseline,
        Self::Copy,
        Self::Cpu,
        Self::SegclipPacked,
        Self::SegclipCpu,
        Self::SegclipCpu4d,
        Self::CpuCopy,
        Self::Hidden,
        Self::HiddenCpu,
        Self::BaselineInstanced,
        Self::Frame,
        Self::FrameBaseline,
        Self::Layer,
        Self::LayerMoving,
        Self::LayerReshaped,
        Self::LayerEdges,
    ];

    /// The name by which the kernel is selected and reported.
    pub fn name(self) -> &'static str {
        match self {
            Self::Segclip => "segclip",
            Self::SegclipOrdered => "segclip-ordered",
            Self::Segclip4d => "segclip-4d",
            Self::SegclipBuffer => "segclip-buffer",
            Self::Scene => "scene",
            Self::Baseline => "baseline",
            Self::Copy => "copy",
            Self::Cpu => "cpu",
            Self::SegclipPacked => "segclip-packed",
            Self::SegclipCpu => "segclip-cpu",
            Self::SegclipCpu4d => "segclip-cpu-4d",
            Self::CpuCopy => "cpu-copy",
            Self::Hidden => "hidden",
            Self::HiddenCpu => "hidden-cpu",
            Self::BaselineInstanced => "baseline-instanced",
            Self::Frame => "frame",
            Self::FrameBaseline => "frame-baseline",
            Self::Layer => "layer",
            Self::LayerMoving => "layer-moving",
            Self::LayerReshaped => "layer-reshaped",
            Self::LayerEdges => "layer-edges",
        }
    }

    /// One line that says what the kernel is, for a list in the order of [`ALL`](Self::ALL).
    pub fn description(self) -> &'static str {
        match self {
            Self::Segclip => "The library, with default options",
            Self::SegclipOrdered => "The same in source order",
            Self::Segclip4d => "The same with the 4D transform stage",
            Self::SegclipBuffer => "The same on a buffer that the app owns",
            Self::Scene => "Retained geometry with culling",
            Self::Baseline => "Homogeneous Liang-Barsky, with an atomic for each survivor",
            Self::Copy => "Reads the input and writes as many records: the limit",
            Self::Cpu => "An f32 glam loop on all cores",
            Self::SegclipPacked => "The library with 16-byte records",
            Self::SegclipCpu => "The library's CPU path",
            Self::SegclipCpu4d => "The same with the 4D transform stage",
            Self::CpuCopy => "Reads the input and writes as many records on all cores: the CPU's limit",
            Self::Hidden => "Hidden-line removal, in the scenes that have faces",
            Self::HiddenCpu => "The same on the CPU path",
            Self::BaselineInstanced => {
                "The baseline with one copy of the geometry and a matrix for each instance, in parts"
            }
            Self::Frame => {
                "The library, and then its line renderer; outside the crowd and dense, this and the rest run only when named"
            }
            Self::FrameBaseline => "The same picture from an instanced quad for every segment",
            Self::Layer => "A layer of still objects, clipped and drawn, with a camera that moves",
            Self::LayerMoving => "The same, with every transform set in each frame",
            Self::LayerReshaped => "The same, with every object's points set in each frame",
            Self::LayerEdges => {
                "A layer that draws the silhouettes and creases of the assembly, with a camera that moves"
            }
        }
    }

    /// Whether the kernel draws a picture, as well as clipping.
    pub(super) fn draws(self) -> bool {
        matches!(
            self,
            Self::Frame
                | Self::FrameBaseline
                | Self::Layer
                | Self::LayerMoving
                | Self::LayerReshaped
                | Self::LayerEdges
        )
    }

    /// Whether the scene has the faces or the instances that the kernel needs.
    pub(super) fn supports(self, scene: BenchScene) -> bool {
        match self {
            Self::Hidden | Self::HiddenCpu => scene.has_faces(),
            Self::BaselineInstanced => scene == BenchScene::Parts,
            Self::LayerEdges => scene == BenchScene::Assembly,
            _ => true,
        }
    }
}
