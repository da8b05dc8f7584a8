#include "tests/bios/caller.h"

namespace turbo86::test {
namespace {

std::string numbered_sectors(unsigned count) {
    std::string bytes(count * 512, '\0');
    for (unsigned i = 1; i < count; ++i) store_unaligned<u16>(&bytes[i * 512], i);
    return bytes.replace(0, 2, "\xEB\xFE").replace(510, 2, "\x55\xAA");
}

Settings settings_with_disks(const TempFolder& folder) {
    folder.write("floppy.img", numbered_sectors(720));
    folder.write("hard.img", numbered_sectors(8 * 16 * 63));
    Settings settings;
    settings.pc.boot_image = folder.path("floppy.img");
    settings.pc.disk_images = {folder.path("hard.img")};
    settings.engine = EngineKind::Interpreter;
    settings.deterministic = true;
    settings.memory_mib = 32;
    settings.streams = {-1, -1, -1};
    return settings;
}

}  // namespace

BiosCaller::BiosCaller() : system(settings_with_disks(folder)) {
    system.bus().notices.set_sink([](const std::string&) {});
    bios.events() = {};
    board.vga.on_first_draw = nullptr;
    system.start();
    finish_ = system.rom().add_hypercall("return", [this] {
        system.host().request_stop(Ending::Interrupted);
        return ServiceResult::Done;
    });
}

bool BiosCaller::resume(Nanoseconds patience) {
    return system.run(kNoTickLimit, system.bus().scheduler.now() + patience).ending != Ending::None;
}

bool BiosCaller::run(std::vector<u8> code, Nanoseconds patience) {
    constexpr FarPointer kCode{0, 0x1000};
    constexpr u8 kJmpFar = 0xEA;
    code.push_back(kJmpFar);
    guest.write_bytes(kCode.linear(), code);
    guest.write<FarPointer>(kCode.linear() + code.size(), finish_);
    for (const Seg segment : {Ds, Es, Ss}) guest.set_segment(segment, kSegment);
    guest.sp() = 0xFFF0;
    guest.state().set_flag(flag::kInterrupt, true);
    guest.jump(kCode);
    return resume(patience);
}

bool BiosCaller::call(u8 interrupt, const Registers& registers, Nanoseconds patience) {
    const auto [ax, bx, cx, dx, si, di, bp] = registers;
    guest.ax() = ax;
    guest.bx() = bx;
    guest.cx() = cx;
    guest.dx() = dx;
    guest.si() = si;
    guest.di() = di;
    guest.bp() = bp;
    return run({0xCD, interrupt}, patience);
}

void BiosCaller::let_pass(Nanoseconds time) {
    const u64 microseconds = time / kMicrosecond;
    ASSERT_TRUE(call(
        0x15, {0x8600, 0, static_cast<u16>(microseconds >> 16), static_cast<u16>(microseconds)},
        time + kSecond));
}

}  // namespace turbo86::test
