// A Vulkan layer that does what real drivers do at their worst: it loses the device, runs out of
// memory, drops work, and takes long to compile.
// tests/integration/faults.rs steers it, one device at a time.

#include <fcntl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <vulkan/vk_layer.h>

// The file that SEGCLIP_FAULTS names. `FaultControl` in faults.rs has the same order.
typedef struct {
    // Submits and waits that succeed before the device is lost. Negative for never.
    _Atomic int64_t calls_before_loss;
    // The device memory that may be allocated. Negative for any.
    _Atomic int64_t budget;
    _Atomic int64_t allocated;
    // Set to 1 to hold up the next compilation, which sets it to 2 and waits for 0.
    _Atomic int64_t stall;
    // Counts dispatches down. The one that makes it 0 is lost with the rest of its command buffer, as to a watchdog.
    _Atomic int64_t fatal_dispatch;
} Dials;

typedef struct {
    VkDeviceMemory memory;
    VkDeviceSize size;
} Allocation;

enum { MAX_ALLOCATIONS = 4096 };

static Dials *dials;
static Allocation allocations[MAX_ALLOCATIONS];
static VkDevice current;
static PFN_vkGetInstanceProcAddr instance_function_below;
static PFN_vkGetDeviceProcAddr device_function_below;

#define BELOW(name) ((PFN_vk##name)device_function_below(current, "vk" #name))

static bool is_lost(void) {
    if (dials->calls_before_loss > 0) {
        dials->calls_before_loss--;
    } else if (dials->calls_before_loss == 0) {
        // The caller will now free what the real device may still be using.
        BELOW(DeviceWaitIdle)(current);
        return true;
    }
    return false;
}

static VkResult on_QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *submits, VkFence fence) {
    return is_lost() ? VK_ERROR_DEVICE_LOST : BELOW(QueueSubmit)(queue, count, submits, fence);
}

static VkResult on_WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout) {
    return is_lost() ? VK_ERROR_DEVICE_LOST : BELOW(WaitSemaphores)(device, info, timeout);
}

static VkResult on_GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value) {
    return is_lost() ? VK_ERROR_DEVICE_LOST : BELOW(GetSemaphoreCounterValue)(device, semaphore, value);
}

static Allocation *allocation_of(VkDeviceMemory memory) {
    for (int place = 0; place < MAX_ALLOCATIONS; place++)
        if (allocations[place].memory == memory) return &allocations[place];
    abort();
}

static VkResult on_AllocateMemory(VkDevice device, const VkMemoryAllocateInfo *info, const VkAllocationCallbacks *host,
                                  VkDeviceMemory *memory) {
    if (dials->budget >= 0 && dials->allocated + (int64_t)info->allocationSize > dials->budget)
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    VkResult result = BELOW(AllocateMemory)(device, info, host, memory);
    if (result == VK_SUCCESS) {
        *allocation_of(VK_NULL_HANDLE) = (Allocation){*memory, info->allocationSize};
        dials->allocated += info->allocationSize;
    }
    return result;
}

static void on_FreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *host) {
    Allocation *allocation = allocation_of(memory);
    dials->allocated -= allocation->size;
    *allocation = (Allocation){0};
    BELOW(FreeMemory)(device, memory, host);
}

static VkResult on_CreateComputePipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                          const VkComputePipelineCreateInfo *infos, const VkAllocationCallbacks *host,
                                          VkPipeline *pipelines) {
    int64_t armed = 1;
    if (atomic_compare_exchange_strong(&dials->stall, &armed, 2))
        while (dials->stall == 2) usleep(1000);
    return BELOW(CreateComputePipelines)(device, cache, count, infos, host, pipelines);
}

static VkCommandBuffer killed;

static void on_CmdDispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
    if (dials->fatal_dispatch > 0 && --dials->fatal_dispatch == 0) killed = commands;
    if (commands != killed) BELOW(CmdDispatch)(commands, x, y, z);
}

static VkResult on_EndCommandBuffer(VkCommandBuffer commands) {
    if (commands == killed) killed = NULL;
    return BELOW(EndCommandBuffer)(commands);
}

static void open_dials(void) {
    const char *path = getenv("SEGCLIP_FAULTS");
    dials = mmap(NULL, sizeof *dials, PROT_READ | PROT_WRITE, MAP_SHARED, path ? open(path, O_RDWR) : -1, 0);
    if (dials == MAP_FAILED) {
        perror("the fault layer cannot open the file that SEGCLIP_FAULTS names");
        abort();
    }
}

static VkResult on_CreateInstance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *host, VkInstance *made) {
    VkLayerInstanceCreateInfo *link = (void *)info->pNext;
    while (link->sType != VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO || link->function != VK_LAYER_LINK_INFO)
        link = (void *)link->pNext;
    instance_function_below = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    if (!dials) open_dials();
    return ((PFN_vkCreateInstance)instance_function_below(NULL, "vkCreateInstance"))(info, host, made);
}

static VkResult on_CreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                                const VkAllocationCallbacks *host, VkDevice *made) {
    VkLayerDeviceCreateInfo *link = (void *)info->pNext;
    while (link->sType != VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO || link->function != VK_LAYER_LINK_INFO)
        link = (void *)link->pNext;
    PFN_vkCreateDevice create = (PFN_vkCreateDevice)link->u.pLayerInfo->pfnNextGetInstanceProcAddr(NULL, "vkCreateDevice");
    device_function_below = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    VkResult result = create(physical, info, host, made);
    if (result == VK_SUCCESS) current = *made;
    return result;
}

#define HOOK(function) \
    if (!strcmp(name, "vk" #function)) return (PFN_vkVoidFunction)on_##function

static PFN_vkVoidFunction on_GetDeviceProcAddr(VkDevice device, const char *name) {
    HOOK(GetDeviceProcAddr);
    HOOK(QueueSubmit);
    HOOK(WaitSemaphores);
    HOOK(GetSemaphoreCounterValue);
    HOOK(AllocateMemory);
    HOOK(FreeMemory);
    HOOK(CreateComputePipelines);
    HOOK(CmdDispatch);
    HOOK(EndCommandBuffer);
    return device_function_below(device, name);
}

static PFN_vkVoidFunction on_GetInstanceProcAddr(VkInstance instance, const char *name) {
    HOOK(GetInstanceProcAddr);
    HOOK(GetDeviceProcAddr);
    HOOK(CreateInstance);
    HOOK(CreateDevice);
    return instance ? instance_function_below(instance, name) : NULL;
}

VkResult vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *interface) {
    interface->loaderLayerInterfaceVersion = 2;
    interface->pfnGetInstanceProcAddr = on_GetInstanceProcAddr;
    interface->pfnGetDeviceProcAddr = on_GetDeviceProcAddr;
    return VK_SUCCESS;
}
