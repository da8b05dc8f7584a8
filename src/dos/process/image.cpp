#include "dos/process/image.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/text.h"

namespace turbo86::dos {
namespace {

constexpr u32 kMzPageBytes = 512;
constexpr u32 kHeadBytes = 2 * kKiB;
constexpr u32 kLoadChunk = 16 * kKiB;

std::string cut_off(u64 size, u64 needed) {
    return fmt::format("it is cut off: it has {} bytes, and its header calls for {}", size, needed);
}

/// Extenders and bound programs have the same headers as Windows programs, but a stub that works.
bool only_apologises(std::string_view stub) {
    constexpr std::size_t kTooSmallToWork = 192;
    const std::string text = ascii_lower(stub);
    const auto says = [&](std::string_view words) { return text.find(words) != text.npos; };
    const auto holds = [&](std::string_view code) { return stub.find(code) != stub.npos; };
    const bool starts_a_loader = holds({"\xB8\x00\x4B", 3}) || holds("\xB4\x4B");  // Calls EXEC.
    return !starts_a_loader && (stub.size() <= kTooSmallToWork || says("cannot be run in") ||
                                says("requires microsoft windows") || says("must be run under"));
}

}  // namespace

Image::Image(HostDescriptor file, u64 size, std::string host_path)
    : file_(std::move(file)), host_path_(std::move(host_path)), file_size_(size) {
    head_ = bytes_at(0, kHeadBytes);
    head_.copy(reinterpret_cast<char*>(&header_), sizeof header_);
}

std::string Image::bytes_at(u64 position, std::size_t count) const {
    if (position >= file_size_) return "";
    count = std::min<u64>(count, file_size_ - position);
    if (position + count <= head_.size()) return head_.substr(position, count);
    std::string bytes(count, '\0');
    const auto read = file_.read_at(position, as_buffer(bytes));
    bytes.resize(read ? *read : 0);
    return bytes;
}

bool Image::is_exe() const { return head_.starts_with("MZ") || head_.starts_with("ZM"); }

u32 Image::declared_size() const {
    // Linkers before version 1.10 wrote 4, whatever the size.
    const u32 last = header_.bytes_in_last_page;
    const bool is_told = last != 0 && last != 4 && last < kMzPageBytes;
    return (header_.pages - 1) * kMzPageBytes + (is_told ? last : 1);
}

u32 Image::paragraphs() const {
    return paragraphs_for(is_exe() ? header_.pages * kMzPageBytes - header_bytes() : byte_count());
}

u32 Image::byte_count() const {
    const u64 end = std::min<u64>(file_size_, is_exe() ? header_.pages * kMzPageBytes : kMiB);
    return end - std::min<u64>(end, header_bytes());
}

bool Image::relies_on_address_wrap() const {
    const u32 entry = header_bytes() + header_.cs * kParagraph + header_.ip;
    return is_exe() && header_.relocation_count == 0 && header_.ip <= 0x14 &&
           bytes_at(entry - 2, 2) == "RB";
}

std::optional<std::string> Image::defect() const {
    if (file_size_ == 0) return "it is empty";
    if (!is_exe()) {
        if (head_.starts_with("\177ELF")) return "it is an ELF file, not a DOS program";
        return std::nullopt;
    }
    if (file_size_ < sizeof(MzHeader)) {
        return fmt::format("it is cut off: it ends after {} bytes, inside its header", file_size_);
    }
    if (header_.pages * kMzPageBytes <= header_bytes()) {
        return "its header is damaged: it leaves no room for a program";
    }
    const u32 table_end = header_.relocations_at + header_.relocation_count * sizeof(FarPointer);
    if (header_.relocation_count != 0 && table_end > file_size_)
        return cut_off(file_size_, table_end);
    if (file_size_ <= header_bytes() || file_size_ + kMzPageBytes <= declared_size()) {
        return cut_off(file_size_, declared_size());
    }
    return std::nullopt;
}

std::optional<std::string> Image::foreign_format() const {
    constexpr u32 kNewHeaderField = 0x3C;
    constexpr u32 kOldHeaderBytes = 0x40;
    if (!is_exe() || head_.size() < kOldHeaderBytes) return std::nullopt;
    const u32 at = load_unaligned<u32>(&head_[kNewHeaderField]);
    const std::string mark = at >= kOldHeaderBytes && at <= kHeadBytes ? bytes_at(at, 4) : "";
    const bool is_windows = mark == std::string_view("PE\0\0", 4) || mark.starts_with("NE");
    if (!is_windows && !mark.starts_with("LX") && !mark.starts_with("LE")) return std::nullopt;
    if (!only_apologises(bytes_at(kOldHeaderBytes, at - kOldHeaderBytes))) return std::nullopt;
    return fmt::format("it is a Windows {}program ({}), not a DOS program",
                       mark[0] == 'P' ? "" : "or OS/2 ", mark.substr(0, 2));
}

std::optional<std::string> Image::defect_as_command(std::string_view extension) const {
    if (auto found = foreign_format()) return found;
    if (auto found = defect()) return found;
    if (is_exe()) {
        // Headers may claim a little too much: that of MS-DOS 2's SORT does, by two bytes.
        const u64 slack = 4 + file_size_ / 100;
        if (file_size_ + slack < declared_size()) return cut_off(file_size_, declared_size());
        return std::nullopt;
    }
    if (file_size_ > kMaxComBytes) {
        return fmt::format(
            "it is too big: it has {} bytes and no EXE header, and a COM file has "
            "{} at most",
            file_size_, kMaxComBytes);
    }
    if (extension == ".COM") return std::nullopt;
    if (head_ == "M") return "it is cut off: it ends after 1 byte, inside its header";
    const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || is_one_of(c, "\t\r\n"); };
    if (head_.starts_with("#!") || std::ranges::all_of(head_, is_text)) {
        return "it is text, not a DOS program";
    }
    return std::nullopt;
}

DosError Image::load(Guest& guest, u16 segment, u16 relocation) const {
    // Small pages for a program of this size would cost as much as one huge page.
    constexpr u32 kMinBytesForHugePage = 96 * kKiB;
    if (byte_count() >= kMinBytesForHugePage) guest.bus().memory.expect_heavy_use(0);
    for (u32 done = 0; done < byte_count();) {
        const std::string chunk =
            bytes_at(header_bytes() + done, std::min(kLoadChunk, byte_count() - done));
        if (chunk.empty()) return DosError::BadFormat;
        guest.write_bytes(segment_start(segment) + done, as_bytes(chunk));
        done += chunk.size();
    }
    if (!is_exe()) return DosError::None;
    const std::string table =
        bytes_at(header_.relocations_at, header_.relocation_count * sizeof(FarPointer));
    for (std::size_t at = 0; at + sizeof(FarPointer) <= table.size(); at += sizeof(FarPointer)) {
        auto site = load_unaligned<FarPointer>(&table[at]);
        site.segment += segment;
        guest.write<u16>(site.linear(), guest.read<u16>(site.linear()) + relocation);
    }
    return DosError::None;
}

}  // namespace turbo86::dos
