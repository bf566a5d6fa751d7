//! naga's offsets against Rust's, for every struct that both sides know.

use super::parse;
use crate::gpu::program::Program;

struct Layout {
    size: usize,
    offsets: Vec<(String, usize)>,
}

fn struct_layout(program: &Program, name: &str) -> Layout {
    let module = parse(program.source);
    let found = module.types.iter().find(|(_, item)| item.name.as_deref() == Some(name)).unwrap().1;
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is not a struct") };
    let offsets = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect();
    Layout { size: *span as usize, offsets }
}

macro_rules! offsets {
    ($rust:ty: $($field:ident)+) => { vec![$((stringify!($field).to_owned(), std::mem::offset_of!($rust, $field))),+] };
}

macro_rules! same {
    ($program:ident $wgsl:ident = $rust:ty: $($field:ident)+) => {
        let found = super::struct_layout(&$program, stringify!($wgsl));
        assert_eq!(found.offsets, offsets!($rust: $($field)+));
        assert_eq!(found.size, size_of::<$rust>(), stringify!($wgsl));
    };
}

mod draw;
mod hidden;
mod kernel;
mod scene;
