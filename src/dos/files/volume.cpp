#include "dos/files/volume.h"

#include <fmt/core.h>

#include <charconv>

namespace turbo86::dos {
namespace {

// The value is the version of the format, the serial number as 8 hexadecimal digits or as many
// dashes, and the 11 bytes of the label if there is one.
constexpr const char* kVolumeKey = "user.turbo86.volume";
constexpr std::string_view kFormatVersion = "1";
constexpr std::size_t kSerialDigits = 8;

}  // namespace

Volume Volume::load(const Folder& root) {
    const std::string stored = root.extended_attribute("", kVolumeKey);
    Volume volume;
    if (!stored.starts_with(kFormatVersion) || stored.size() <= kSerialDigits) return volume;
    const char* const digits = &stored[kFormatVersion.size()];
    u32 serial = 0;
    if (std::from_chars(digits, digits + kSerialDigits, serial, 16).ec == std::errc()) {
        volume.serial = serial;
    }
    const std::string label = stored.substr(kFormatVersion.size() + kSerialDigits);
    if (label.size() == sizeof(PackedName)) label.copy(volume.label.emplace().data(), label.size());
    return volume;
}

void Volume::store(const Folder& root) const {
    std::string value(kFormatVersion);
    value += serial ? fmt::format("{:08X}", *serial) : std::string(kSerialDigits, '-');
    if (label) value.append(label->data(), label->size());
    if (const auto folder = root.open_itself()) {
        folder->set_extended_attribute(kVolumeKey, label || serial ? value : "");
    }
}

}  // namespace turbo86::dos
