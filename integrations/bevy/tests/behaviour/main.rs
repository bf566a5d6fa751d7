//! Runs Bevy with no window. If `PICTURES` names a folder, each test's last picture is saved there.

mod costs;
mod edges;
mod extras;
mod harness;
mod meshes;
#[cfg(feature = "picking")]
mod picking;
mod styles;
