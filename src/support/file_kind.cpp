#include "support/file_kind.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <bit>

#include "support/host_descriptor.h"
#include "support/host_path.h"

namespace turbo86 {
namespace {

constexpr std::size_t kBootSectorBytes = 512;
constexpr std::size_t kResetCodeBytes = 16;

struct KindMark {
    const char* text;
    FileKind kind;
};

constexpr KindMark kSignatures[] = {
    {"RIFF", FileKind::Other},         {"\x89PNG", FileKind::Other},
    {"\177ELF", FileKind::Program},    {"#!", FileKind::Program},
    {"\x55\xAA", FileKind::RomImage},  {"QFI\xFB", FileKind::DiskImage},
    {"PK\x03\x04", FileKind::Archive}, {"\x1F\x8B", FileKind::Archive},
};

constexpr KindMark kExtensions[] = {
    {".COM", FileKind::Program},   {".EXE", FileKind::Program},   {".BAT", FileKind::Program},
    {".SYS", FileKind::Program},   {".OVL", FileKind::Program},   {".OVR", FileKind::Program},
    {".IMG", FileKind::DiskImage}, {".IMA", FileKind::DiskImage}, {".DSK", FileKind::DiskImage},
    {".VFD", FileKind::DiskImage}, {".VHD", FileKind::DiskImage}, {".ISO", FileKind::DiskImage},
    {".ROM", FileKind::RomImage},  {".MAP", FileKind::LinkerMap}, {".OBJ", FileKind::Object},
    {".LIB", FileKind::Object},    {".O", FileKind::Object},      {".ZIP", FileKind::Archive},
    {".ARJ", FileKind::Archive},   {".LZH", FileKind::Archive},
};

std::string bytes_of_file(int descriptor, u64 position, std::size_t count) {
    std::string bytes(count, '\0');
    bytes.resize(std::max(pread(descriptor, bytes.data(), count, position), 0L));
    return bytes;
}

/// Early boot sectors have no signature, but they start with a jump.
bool looks_like_disk(std::string_view first_sector, u64 size) {
    constexpr u64 kFloppyKib[] = {160, 180, 320, 360, 720, 1200, 1440, 2880};
    if (size % kBootSectorBytes != 0) return false;
    const bool is_floppy = size % kKiB == 0 && std::ranges::count(kFloppyKib, size / kKiB) != 0;
    return first_sector.ends_with("\x55\xAA") ||
           (is_floppy && first_sector.find('\0') != first_sector.npos);
}

/// Firmware fills a chip, and has a jump at the reset vector, 16 bytes before its end.
bool looks_like_firmware(int descriptor, u64 size) {
    if (size < kPageSize || size > kMiB || !std::has_single_bit(size)) return false;
    const std::string opcode = bytes_of_file(descriptor, size - kResetCodeBytes, 1);
    return opcode == "\xEA" || opcode == "\xE9";
}

}  // namespace

FileKind kind_of_file(const std::string& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) {
        return FileKind::Other;
    }
    const HostDescriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    const std::string head = bytes_of_file(file.get(), 0, kBootSectorBytes);
    const bool is_binary = head.find('\0') != head.npos;
    if (is_binary && (head.starts_with("MZ") || head.starts_with("ZM"))) return FileKind::Program;
    for (const auto [signature, kind] : kSignatures) {
        if (head.starts_with(signature)) return kind;
    }
    const std::string extension = path.substr(std::min(path.rfind('.'), path.size()));
    for (const auto [known, kind] : kExtensions) {
        if (is_namesake(extension, known)) return kind;
    }
    if (looks_like_disk(head, status.st_size)) return FileKind::DiskImage;
    return looks_like_firmware(file.get(), status.st_size) ? FileKind::RomImage : FileKind::Other;
}

const char* describe(FileKind kind) {
    switch (kind) {
        case FileKind::Program: return "a program";
        case FileKind::DiskImage: return "a disk image";
        case FileKind::RomImage: return "a ROM image";
        case FileKind::LinkerMap: return "a linker map";
        case FileKind::Object: return "an object file or library";
        case FileKind::Archive: return "an archive";
        default: return "a data file";
    }
}

}  // namespace turbo86
