//! A bind group that is made again only when one of its buffers has been replaced.

use super::{Clipper, device::Group};
use crate::Error;

#[derive(Debug, Default)]
pub(crate) struct Binding {
    buffers: Vec<wgpu::Buffer>,
    group: Option<wgpu::BindGroup>,
}

impl Binding {
    pub fn get<const N: usize>(
        &mut self,
        clipper: &Clipper,
        layout: Group,
        buffers: [&wgpu::Buffer; N],
    ) -> Result<&wgpu::BindGroup, Error> {
        let group: wgpu::BindGroup = match self.group.take().filter(|_| self.buffers.iter().eq(buffers)) {
            Some(group) => group,
            None => {
                self.buffers = buffers.into_iter().cloned().collect();
                clipper.device.bind(layout, buffers.map(wgpu::Buffer::as_entire_binding))?
            }
        };
        Ok(self.group.insert(group))
    }
}

/// The element at `place`, in a list that grows to have one.
pub(crate) fn nth<T: Default>(list: &mut Vec<T>, place: usize) -> &mut T {
    list.resize_with(list.len().max(place + 1), T::default);
    &mut list[place]
}
