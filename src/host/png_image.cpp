#include "host/png_image.h"

#include <png.h>

#include "support/error.h"
#include "support/shared_library.h"

namespace turbo86 {

std::string encode_png(const Frame& frame) {
    const SharedLibrary library(TURBO86_PNG_SONAME);
    TURBO86_IMPORT(library, png_image_write_to_memory);

    std::vector<u8> rgb;
    rgb.reserve(3 * frame.pixels.size());
    for (const Rgb pixel : frame.pixels) {
        for (const unsigned shift : {16, 8, 0}) rgb.push_back(pixel >> shift);
    }
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = frame.width;
    image.height = frame.height;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::string file(size, '\0');
    if (png_image_write_to_memory(&image, file.data(), &size, 0, rgb.data(), 0, nullptr) == 0) {
        throw Error(std::string("cannot make the screenshot: ") + image.message);
    }
    file.resize(size);
    return file;
}

}  // namespace turbo86
