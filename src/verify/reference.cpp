#include "verify/reference.h"

#include <algorithm>

namespace turbo86::verify {
namespace {

constexpr std::array<u8, kLineSize> kZeroLine{};

/// Generates Background::Noise. These bytes are part of the reproducer format and must never
/// change. They hold many boundary values, and many HLTs, which stop a program that has run astray.
std::vector<u8> make_noise(u32 size) {
    constexpr std::array<u8, 8> kFavourites{0x00, 0x00, 0x00, 0xFF, 0xFF, 0x80, 0xF4, 0xF4};
    std::vector<u8> bytes(std::min(size, kNoiseEnd));
    u64 state = 0;
    for (u32 i = kNoiseStart; i < bytes.size(); ++i) {
        state = state * 6364136223846793005 + 1442695040888963407;
        const unsigned choice = state >> 60;
        bytes[i] = choice < kFavourites.size() ? kFavourites[choice] : static_cast<u8>(state >> 48);
    }
    return bytes;
}

}  // namespace

Reference::Reference(const Setup& setup)
    : machine_(setup),
      replayer_(machine_.cpu, machine_.interpreter, machine_.interpreter),
      unchecked_(setup.backing_bytes),
      changed_(setup.backing_bytes) {
    if (setup.background == Background::Noise) {
        noise_ = make_noise(setup.backing_bytes);
        prefault(memory().unchecked_backing(), noise_.size());
        memory().write_backing(0, noise_);
        unchecked_.add(0, noise_.size());
    }
    memory().set_journal(this);
    cpu().mmu.set_write_through(true);
}

void Reference::load(const Recording& recording) {
    for (const u32 line : changed_.lines()) memory().write_backing(line, background_line(line));
    changed_.clear();
    for (const Write& write : recording.start.memory) {
        memory().write_backing(write.backing, write.bytes);
    }
    replayer_.begin(recording);
}

Start Reference::position() {
    Start start = replayer_.position();
    std::vector<u32> lines = changed_.lines();
    std::ranges::sort(lines);
    for (const u32 line : lines) {
        const std::span<const u8> bytes(memory().backing() + line, kLineSize);
        if (std::ranges::equal(bytes, background_line(line))) continue;
        start.memory.push_back({line, {bytes.begin(), bytes.end()}});
    }
    return start;
}

void Reference::written(u32 backing, u32 size) {
    unchecked_.add(backing, size);
    changed_.add(backing, size);
}

std::span<const u8> Reference::background_line(u32 line) const {
    if (line < noise_.size()) return {noise_.data() + line, kLineSize};
    return kZeroLine;
}

}  // namespace turbo86::verify
