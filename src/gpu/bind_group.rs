//! A bind group that is made again only when one of its buffers has been replaced.

use super::{Clipper, device::GroupLayout};
use crate::Error;

#[derive(Debug, Default)]
pub(crate) struct CachedBindGroup {
    buffers: Vec<wgpu::Buffer>,
    group: Option<wgpu::BindGroup>,
}

impl CachedBindGroup {
    pub fn get<const N: usize>(
        &mut self,
        clipper: &Clipper,
        layout: GroupLayout,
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
