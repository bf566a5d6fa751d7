//! Compiles and dispatches the benchmark's own compute shaders, with plain wgpu calls.

use crate::Gpu;

/// Compiles a shader that has one entry point. `constants` gives the values of its overrides.
pub fn compile_pipeline(gpu: &Gpu, source: &str, constants: &[(&str, f64)]) -> wgpu::ComputePipeline {
    let source = wgpu::ShaderSource::Wgsl(source.into());
    gpu.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &gpu.device().create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
        cache: None,
    })
}

/// Binds all of a buffer.
pub fn buffer_entry(binding: u32, buffer: &wgpu::Buffer) -> wgpu::BindGroupEntry<'_> {
    wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
}

/// A compute pass that has a single dispatch, and can be recorded many times.
pub struct SingleDispatch {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    workgroups: u32,
}

impl SingleDispatch {
    pub fn new(
        gpu: &Gpu,
        pipeline: wgpu::ComputePipeline,
        entries: &[wgpu::BindGroupEntry<'_>],
        workgroups: u32,
    ) -> Self {
        let layout: wgpu::BindGroupLayout = pipeline.get_bind_group_layout(0);
        let bind_group: wgpu::BindGroup =
            gpu.device().create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries });
        Self { pipeline, bind_group, workgroups }
    }

    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
    ) {
        let mut pass: wgpu::ComputePass<'_> =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}
