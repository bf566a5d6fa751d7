//! The tables that strokes are built from: each object's style, the attributes of segments, and the drawing order.

use super::{attribute_ranges::AttributeHeap, geometry::Geometry, keys::DrawOrder};
use crate::{
    Error,
    draw::{
        Style,
        builder::max_keys,
        gpu_style::{
            GpuStyle, MESH_EDGES, NO_ATTRIBUTES, SEPARATE_SEGMENTS, SOURCE_HAS_SPAN, TRANSLUCENT, USES_JOINTS,
            attribute_flags, flag_if,
        },
        requirements::{LineTraits, Opacity, Requirement, Requirements},
    },
    gpu::{Clipper, device_table::DeviceTable, staging::Staging, table::TrackedTable},
    kernel::joints::JointInfo,
};

#[derive(Debug)]
pub(super) struct StyleTables {
    /// By object number.
    rows: TrackedTable<GpuStyle>,
    on_device: DeviceTable,
    pub max_objects: u32,
    pub attributes: AttributeHeap,
    pub requirements: Requirements,
    pub order: DrawOrder,
    staging: Staging,
}

/// The tables on the device.
pub(super) struct StyleBuffers {
    pub styles: wgpu::Buffer,
    pub attributes: wgpu::Buffer,
}

impl StyleTables {
    pub fn new(clipper: &Clipper) -> Self {
        let max_objects = (clipper.limits.binding_bytes / size_of::<GpuStyle>() as u64) as u32;
        Self {
            rows: TrackedTable::default(),
            on_device: DeviceTable::new("styles", 0..max_objects),
            max_objects,
            attributes: AttributeHeap::new(clipper, "attributes"),
            requirements: Requirements::default(),
            order: DrawOrder::default(),
            staging: Staging::new(&clipper.device),
        }
    }

    /// Puts a new object last in the drawing order.
    pub fn push(&mut self, number: u32) {
        self.rows.write(number..number + 1)[0].first_key = self.order.push(number);
    }

    /// Follows a change to an object's style or lines. `requirement` is what this gave it before.
    pub fn update(&mut self, number: u32, style: &Style, geometry: &Geometry, requirement: &mut Option<Requirement>) {
        let traits: &LineTraits = geometry.source.traits();
        let fresh = Requirement::of(traits, style);
        self.requirements.exchange(requirement.replace(fresh), Some(fresh));
        self.order.resize(number, geometry.segment_count);

        let old: GpuStyle = self.rows.rows()[number as usize];
        let attributes = &geometry.attributes.get(style.object_period()).rows;
        let mut row = GpuStyle::new(style);
        row.first_key = old.first_key;
        row.first_attributes = if attributes.is_empty() { NO_ATTRIBUTES } else { attributes.start };
        row.flags |= attribute_flags(traits.colors, traits.has_widths)
            | flag_if(TRANSLUCENT, fresh.opacity == Opacity::Translucent)
            | flag_if(USES_JOINTS, fresh.joint_info != JointInfo::None)
            | flag_if(SEPARATE_SEGMENTS, traits.has_separate_segments(style))
            | flag_if(MESH_EDGES, traits.is_mesh_edges)
            | flag_if(SOURCE_HAS_SPAN, geometry.stored.levels().is_some_and(|levels| levels.has_spans));
        if row != old {
            self.rows.set(number, row);
        }
    }

    pub fn remove(&mut self, number: u32, requirement: Option<Requirement>) {
        self.order.remove(number);
        self.requirements.exchange(requirement, None);
    }

    /// The tables as they are now, from this point of the encoder.
    pub fn send(&mut self, clipper: &Clipper, encoder: &mut wgpu::CommandEncoder) -> Result<StyleBuffers, Error> {
        self.staging.next_frame();
        self.order
            .close_up(max_keys(clipper), |number, first| self.rows.write(number..number + 1)[0].first_key = first);
        Ok(StyleBuffers {
            styles: self.on_device.sync(clipper, &mut self.staging, encoder, &self.rows)?,
            attributes: self.attributes.send(clipper, &mut self.staging, encoder)?,
        })
    }
}
