//! The line that identifies an adapter in a report.

/// The adapter's name, backend, device type and driver, separated by commas. Empty fields are left out.
pub fn describe_adapter(adapter: &wgpu::Adapter) -> String {
    let info: wgpu::AdapterInfo = adapter.get_info();
    let device_type: &str = match info.device_type {
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Other => "unknown kind",
    };
    let driver = format!("{} {}", info.driver, info.driver_info);
    let fields: [&str; 4] = [&info.name, info.backend.to_str(), device_type, driver.trim()];
    fields.into_iter().filter(|field| !field.is_empty()).collect::<Vec<&str>>().join(", ")
}
