//! The camera's flags, and the parsers of their values.

use segclip::{
    Viewport,
    glam::{DMat4, DVec3},
    sheet::Side,
};

/// The flags of a look-at camera, which `--matrix` replaces.
const LOOK_AT_FLAGS: [&str; 8] = ["eye", "target", "up", "fov", "frustum", "ortho", "near", "far"];

/// The flags that choose the camera, the viewport and the section planes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Camera (what is left out is chosen to show the whole model)")]
pub struct CameraArgs {
    /// Where the camera is
    #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
    pub(super) eye: Option<DVec3>,
    /// What it looks at
    #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
    pub(super) target: Option<DVec3>,
    /// Which way is up: an axis such as z or -y, or a vector; z suits CAD files [default: y]
    #[arg(long, value_name = "AXIS|X,Y,Z", value_parser = direction, allow_hyphen_values = true)]
    pub(super) up: Option<DVec3>,
    /// What is up without that flag, if it is not +Y.
    #[arg(skip)]
    pub default_up: Option<DVec3>,
    /// A perspective lens with this vertical angle [default: 50]
    #[arg(long, value_name = "DEGREES", group = "lens", value_parser = number, allow_hyphen_values = true)]
    pub(super) fov: Option<f64>,
    /// An off-axis lens: the window on the near plane, or at distance 1 without --near
    #[arg(long, value_name = "L,R,B,T", group = "lens", value_parser = numbers::<4>, allow_hyphen_values = true)]
    pub(super) frustum: Option<[f64; 4]>,
    /// A parallel lens that sees this height
    #[arg(long, value_name = "HEIGHT", group = "lens", value_parser = number, allow_hyphen_values = true)]
    pub(super) ortho: Option<f64>,
    /// The distance to the near plane, which may be negative with --ortho
    #[arg(long, value_name = "D", value_parser = number, allow_hyphen_values = true)]
    pub(super) near: Option<f64>,
    /// The distance to the far plane, which may be inf in perspective
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub(super) far: Option<f64>,
    /// Instead of all the above: 16 numbers, row by row, with clip = M * (x, y, z, 1) and y up; or what numpy, torch or glam prints
    #[arg(long, value_name = "M", value_parser = matrix, allow_hyphen_values = true, conflicts_with_all = LOOK_AT_FLAGS)]
    pub(super) matrix: Option<DMat4>,
    /// That matrix's depth from near to far [default: zero-to-one]
    #[arg(long, requires = "matrix", conflicts_with_all = LOOK_AT_FLAGS)]
    pub(super) ndc_depth: Option<NdcDepthFlag>,
    /// A glTF file's own camera, from 0
    #[arg(long, value_name = "N", conflicts_with_all = ["eye", "target", "up", "lens", "matrix"])]
    pub(super) camera: Option<usize>,
    /// Parallel views that fit themselves, and share one sheet and one scale: front, back, left, right, top, bottom and iso; with one such as front:cut, planes cut only those
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = view)]
    #[arg(conflicts_with_all = ["eye", "target", "lens", "near", "far", "matrix", "camera"])]
    pub(super) view: Vec<ViewFlag>,
    /// Line those up in first-angle projection [default: third-angle]
    #[arg(long, requires = "view")]
    pub(super) first_angle: bool,
    /// Keep Ax + By + Cz + D >= 0, in the input's coordinates; up to 8 times
    #[arg(long, value_name = "A,B,C,D", value_parser = numbers::<4>, allow_hyphen_values = true)]
    pub(super) plane: Vec<[f64; 4]>,
    /// The viewport in pixels [default: 1920x1080]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub(super) size: Option<Viewport>,
    /// What the output's z means
    #[arg(long, default_value = "standard")]
    pub(super) depth: DepthFlag,
}

/// One view of `--view`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ViewFlag {
    pub side: Side,
    pub is_cut: bool,
}

/// The values of `--ndc-depth`.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum NdcDepthFlag {
    ZeroToOne,
    MinusOneToOne,
    OneToZero,
}

/// The values of `--depth`.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum DepthFlag {
    /// 0 on the near plane and 1 on the far plane
    Standard,
    /// 1 on the near plane and 0 on the far plane
    Reversed,
    /// Distance along the view axis
    Linear,
}

impl From<NdcDepthFlag> for segclip::NdcDepth {
    fn from(flag: NdcDepthFlag) -> Self {
        match flag {
            NdcDepthFlag::ZeroToOne => Self::ZeroToOne,
            NdcDepthFlag::MinusOneToOne => Self::MinusOneToOne,
            NdcDepthFlag::OneToZero => Self::OneToZero,
        }
    }
}

impl From<DepthFlag> for segclip::Depth {
    fn from(flag: DepthFlag) -> Self {
        match flag {
            DepthFlag::Standard => Self::Standard,
            DepthFlag::Reversed => Self::Reversed,
            DepthFlag::Linear => Self::Linear,
        }
    }
}

fn number(word: &str) -> Result<f64, String> {
    word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| format!("{word:?} is not a finite number"))
}

/// Parses `N` numbers. Brackets, the names of types and fields, and `dtype=...` are skipped, so that a printed vector
/// or matrix can be pasted.
fn numbers<const N: usize>(value: &str) -> Result<[f64; N], String> {
    let is_separator = |character: char| character.is_whitespace() || ",;[](){}".contains(character);
    let is_name =
        |token: &str| token.starts_with(|first: char| first.is_ascii_alphabetic()) && token.ends_with(['(', '{', ':']);
    let spaced: String = value.replace(" {", "{");
    let tokens = spaced.split_inclusive(|character: char| is_separator(character) || character == ':');
    let words = tokens.take_while(|token| !token.contains('=')).filter(|token| !is_name(token));
    let words = words.map(|token| token.trim_end_matches(is_separator)).filter(|word| !word.is_empty());
    let all: Vec<f64> = words.map(number).collect::<Result<_, _>>()?;
    all.try_into()
        .map_err(|all: Vec<f64>| format!("it needs {N} numbers with commas between them, but has {}", all.len()))
}

/// Parses a matrix row by row, or column by column if it is in the form that glam prints.
fn matrix(value: &str) -> Result<DMat4, String> {
    let given: DMat4 = DMat4::from_cols_array(&numbers(value)?);
    Ok(if value.contains("x_axis") || value.contains("Mat4(") { given } else { given.transpose() })
}

fn vector(value: &str) -> Result<DVec3, String> {
    numbers(value).map(DVec3::from_array)
}

/// The index of the axis x, y or z.
pub fn axis_index(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(name.trim()))
}

/// Parses an axis with an optional sign, or a vector.
fn direction(value: &str) -> Result<DVec3, String> {
    let sign: f64 = if value.starts_with('-') { -1.0 } else { 1.0 };
    match axis_index(value.strip_prefix(['+', '-']).unwrap_or(value)) {
        // Adding zero turns -0 into 0.
        Some(axis) => Ok(sign * DVec3::AXES[axis] + 0.0),
        None => vector(value).map_err(|reason| format!("{reason}; or give an axis, such as z or -y")),
    }
}

fn view(value: &str) -> Result<ViewFlag, String> {
    let value: String = value.to_lowercase();
    let cut_side: Option<&str> = value.strip_suffix(":cut");
    let side: Side = clap::ValueEnum::from_str(cut_side.unwrap_or(&value), true)
        .map_err(|_| "it needs front, back, left, right, top, bottom or iso, which :cut may follow")?;
    Ok(ViewFlag { side, is_cut: cut_side.is_some() })
}

fn size(value: &str) -> Result<Viewport, String> {
    let side = |word: &str| -> Option<u32> { word.trim().parse().ok().filter(|&pixels| pixels > 0) };
    let parsed =
        value.split_once(['x', 'X', '×']).and_then(|(width, height)| Some(Viewport::new(side(width)?, side(height)?)));
    parsed.ok_or_else(|| "it needs two whole numbers above 0, such as 1920x1080".into())
}
