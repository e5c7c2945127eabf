// Prints what the driver's compiler says of compute shaders: statistics FILE.spv ENTRY_POINT ...
// Each gets a line of tab-separated NAME=VALUE. Their buffers are storage buffers in group 0.
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

enum { BINDINGS = 8, MOST_STATISTICS = 64 };

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "cannot %s\n", what);
        exit(1);
    }
}

static VkDevice open_device(void) {
    VkApplicationInfo program = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo start = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &program};
    VkInstance instance;
    require(vkCreateInstance(&start, NULL, &instance) == VK_SUCCESS, "start Vulkan");

    uint32_t found = 1;
    VkPhysicalDevice card;
    require(vkEnumeratePhysicalDevices(instance, &found, &card) >= 0 && found == 1, "find a device");

    const float priority = 1;
    const char *const extensions[] = {VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME};
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR reports = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR,
        .pipelineExecutableInfo = VK_TRUE};
    VkDeviceCreateInfo wishes = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .pNext = &reports,
        .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 1, .ppEnabledExtensionNames = extensions};
    VkDevice device;
    require(vkCreateDevice(card, &wishes, NULL, &device) == VK_SUCCESS, "open the device");
    return device;
}

static VkPipelineLayout storage_layout(VkDevice device) {
    VkDescriptorSetLayoutBinding buffers[BINDINGS];
    for (uint32_t number = 0; number < BINDINGS; number++) {
        buffers[number] = (VkDescriptorSetLayoutBinding){
            .binding = number, .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
            .descriptorCount = 1, .stageFlags = VK_SHADER_STAGE_COMPUTE_BIT};
    }
    VkDescriptorSetLayoutCreateInfo listing = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = BINDINGS, .pBindings = buffers};
    VkDescriptorSetLayout set;
    require(vkCreateDescriptorSetLayout(device, &listing, NULL, &set) == VK_SUCCESS, "describe the buffers");
    VkPipelineLayoutCreateInfo sets = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
    VkPipelineLayout layout;
    require(vkCreatePipelineLayout(device, &sets, NULL, &layout) == VK_SUCCESS, "lay the pipeline out");
    return layout;
}

static VkShaderModule load(VkDevice device, const char *path) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "open a shader");
    VkShaderModuleCreateInfo source = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = ftell(file)};
    uint32_t *words = malloc(source.codeSize);
    rewind(file);
    require(words && fread(words, source.codeSize, 1, file) == 1, "read a shader");
    source.pCode = words;
    VkShaderModule module;
    require(vkCreateShaderModule(device, &source, NULL, &module) == VK_SUCCESS, "load a shader");
    free(words);
    fclose(file);
    return module;
}

static void report(VkDevice device, VkPipelineLayout layout, const char *path, const char *entry_point) {
    VkComputePipelineCreateInfo recipe = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .layout = layout,
        .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = load(device, path), .pName = entry_point}};
    VkPipelineExecutableInfoKHR compiled = {.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR};
    require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &recipe, NULL, &compiled.pipeline) == VK_SUCCESS, "compile");

    VkPipelineExecutableStatisticKHR figures[MOST_STATISTICS];
    uint32_t count = MOST_STATISTICS;
    for (uint32_t number = 0; number < count; number++) {
        figures[number] = (VkPipelineExecutableStatisticKHR){.sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR};
    }
    PFN_vkGetPipelineExecutableStatisticsKHR ask =
        (PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
    require(ask && ask(device, &compiled, &count, figures) >= 0, "get the statistics");
    for (uint32_t number = 0; number < count; number++) {
        printf("%s=%llu%c", figures[number].name, (unsigned long long)figures[number].value.u64, number + 1 < count ? '\t' : '\n');
    }
}

int main(int count, char **words) {
    VkDevice device = open_device();
    VkPipelineLayout layout = storage_layout(device);
    for (int at = 1; at + 1 < count; at += 2) {
        report(device, layout, words[at], words[at + 1]);
    }
}
