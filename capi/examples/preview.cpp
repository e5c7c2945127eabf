// Decodes a coarse level of a .vxw file, reading only the bytes that it needs, and writes the raw samples.
//
//     c++ -std=c++17 preview.cpp $(pkg-config --cflags --libs voxwave) && ./a.out scan.vxw 2 small.raw

#include <voxwave.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace {

void check(voxwave_status status) {
    if (status != VOXWAVE_OK) throw std::runtime_error(voxwave_last_error());
}

struct File {
    std::ifstream stream;
    std::uint64_t bytes_read = 0;

    static int read(void *user, std::uint64_t offset, void *out, std::size_t count) noexcept {
        auto &file = *static_cast<File *>(user);
        file.bytes_read += count;
        file.stream.seekg(static_cast<std::streamoff>(offset));
        return file.stream.read(static_cast<char *>(out), static_cast<std::streamsize>(count)) ? 0 : 1;
    }
};

void preview(const char *input, std::uint32_t level, const char *output) {
    File file{std::ifstream(input, std::ios::binary)};
    voxwave_source source = VOXWAVE_SOURCE_INIT;
    source.read = File::read;
    source.user = &file;
    source.size = std::filesystem::file_size(input);
    voxwave_reader *opened;
    check(voxwave_reader_open(nullptr, &source, &opened));
    const std::unique_ptr<voxwave_reader, decltype(&voxwave_reader_close)> reader(opened, voxwave_reader_close);

    voxwave_info info = VOXWAVE_INFO_INIT;
    check(voxwave_reader_info(reader.get(), &info));
    std::vector<std::size_t> shape(info.axis_count);
    check(voxwave_reader_level_shape(reader.get(), level, shape.data()));
    std::size_t size = voxwave_sample_size(info.sample_type);
    for (const auto side : shape) size *= side;
    std::vector<char> samples(size);
    const voxwave_layout layout{info.sample_type, info.axis_count, shape.data(), nullptr};
    check(voxwave_reader_read(reader.get(), level, nullptr, samples.data(), &layout));

    if (!std::ofstream(output, std::ios::binary).write(samples.data(), static_cast<std::streamsize>(size)).flush()) {
        throw std::runtime_error("the output cannot be written");
    }
    std::cout << "read " << file.bytes_read << " of " << info.compressed_bytes << " bytes; the spacing of level 0 is "
              << info.spacing[0] << ' ' << info.spacing[1] << ' ' << info.spacing[2] << ' ' << info.unit << '\n';
}

}  // namespace

int main(int count, char **arguments) try {
    if (count != 4) throw std::runtime_error("usage: preview IN.vxw LEVEL OUT.raw");
    preview(arguments[1], static_cast<std::uint32_t>(std::stoul(arguments[2])), arguments[3]);
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
