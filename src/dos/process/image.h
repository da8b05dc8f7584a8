#pragma once

#include <optional>
#include <string>

#include "dos/files/host_file.h"
#include "dos/kernel/views.h"

namespace turbo86::dos {

struct MzHeader {
    std::array<char, 2> signature{};
    u16 bytes_in_last_page = 0;
    u16 pages = 0;
    u16 relocation_count = 0;
    u16 header_paragraphs = 0;
    u16 min_extra_paragraphs = 0;
    u16 max_extra_paragraphs = 0;
    u16 ss = 0;
    u16 sp = 0;
    u16 checksum = 0;
    u16 ip = 0;
    u16 cs = 0;
    u16 relocations_at = 0;
    u16 overlay_number = 0;
};

/// A program file that is about to be loaded. As in DOS, its first bytes tell COM from EXE.
class Image {
public:
    static constexpr u32 kMaxComBytes = kSegmentBytes - Psp::kSize;

    Image() = default;
    /// Makes the image of a program that is built in.
    explicit Image(std::string_view code) : head_(code), file_size_(code.size()) {}
    Image(HostDescriptor file, u64 size, std::string host_path);

    const std::string& host_path() const { return host_path_; }
    bool is_exe() const;
    const MzHeader& header() const { return header_; }
    /// The memory that the image takes. As in MS-DOS, an EXE takes whole pages of 512 bytes.
    u32 paragraphs() const;
    /// The bytes that the file really has to load.
    u32 byte_count() const;
    /// EXEPACK's stub computes a negative segment if it is loaded into the first 64 KiB.
    bool relies_on_address_wrap() const;

    /// The reason why DOS would refuse the file, or nothing.
    std::optional<std::string> defect() const;
    /// Like defect(), but also gives a reason for a file that the user cannot have meant to run.
    std::optional<std::string> defect_as_command(std::string_view extension) const;

    DosError load(Guest& guest, u16 segment, u16 relocation) const;

private:
    std::string bytes_at(u64 position, std::size_t count) const;
    u32 header_bytes() const { return is_exe() ? header_.header_paragraphs * kParagraph : 0; }
    u32 declared_size() const;
    std::optional<std::string> foreign_format() const;

    HostFile file_;
    std::string host_path_;
    std::string head_;
    u64 file_size_ = 0;
    MzHeader header_;
};

}  // namespace turbo86::dos
