#include "tests/dos/rig.h"

#include "dos/dos.h"
#include "dos/text.h"
#include "machine/system.h"
#include "support/error.h"

namespace turbo86::test {
namespace {

constexpr u16 kScratchStart = 0x1000;
constexpr u16 kScratchEnd = 0xC000;
constexpr u16 kRigStack = 0xFFF0;
constexpr u64 kTicksForACall = 20'000;

}  // namespace

DosRig::DosRig() = default;
DosRig::~DosRig() = default;

void DosRig::start() {
    if (system_) return;
    const TempFolder elsewhere;
    elsewhere.write("RIG.COM", "\xEB\xFE");
    in_ = std::make_unique<MemoryFile>(input);
    Settings settings;
    settings.program = elsewhere.path("RIG.COM");
    settings.folder = folder.path();
    settings.streams = {in_->descriptor(), out_.descriptor(), out_.descriptor()};
    settings.engine = EngineKind::Interpreter;
    settings.deterministic = true;
    settings.dos = config;
    system_ = std::make_unique<System>(settings);
    system_->bus().notices.set_sink([this](const std::string& text) { notices += text + '\n'; });
    back_ = system_->rom().add_hypercall("back in the test", [this] {
        is_back_ = true;
        system_->host().request_stop(Ending::Interrupted);
        return ServiceResult::Done;
    });
    system_->start();
    psp_ = system_->dos()->current_psp();
    next_free_ = kScratchStart;
    call({.ax = 0x4A00, .bx = 0x1000});
    call({.ax = 0x3600, .dx = 26});  // Has the program copied to Z: while it is there.
}

void DosRig::finish() { system_->dos()->finish(); }

Guest& DosRig::guest() {
    start();
    return system_->guest();
}

u16 DosRig::psp() {
    start();
    return psp_;
}

Registers DosRig::call(Registers in, u8 vector) {
    Guest& cpu = guest();
    cpu.ax() = in.ax;
    cpu.bx() = in.bx;
    cpu.cx() = in.cx;
    cpu.dx() = in.dx;
    cpu.si() = in.si;
    cpu.di() = in.di;
    cpu.sp() = kRigStack;
    cpu.set_segment(Ss, psp_);
    cpu.set_segment(Ds, in.ds != 0 ? in.ds : psp_);
    cpu.set_segment(Es, in.es != 0 ? in.es : psp_);
    cpu.state().set_flag(flag::kCarry, in.carry);
    cpu.call_interrupt(vector, back_);
    is_back_ = false;
    system_->run(system_->cpu().counters.ticks + kTicksForACall,
                 system_->bus().scheduler.now() + 10 * kSecond);
    if (!is_back_) throw Error("the call has not come back");
    return {cpu.ax(),
            cpu.bx(),
            cpu.cx(),
            cpu.dx(),
            cpu.si(),
            cpu.di(),
            cpu.selector(Ds),
            cpu.selector(Es),
            cpu.state().has_flag(flag::kCarry),
            cpu.state().has_flag(flag::kZero)};
}

Registers DosRig::call_on(std::string_view path, Registers in) {
    in.dx = put(path);
    return call(in);
}

u16 DosRig::open(std::string_view path, u16 ax) {
    const Registers out = call_on(path, {.ax = ax});
    EXPECT_EQ(out.error(), 0) << path;
    return out.ax;
}

std::string DosRig::read(u16 handle, u16 count) {
    const u16 buffer = put(std::string(count, '?'));
    const Registers out = call({.ax = 0x3F00, .bx = handle, .cx = count, .dx = buffer});
    return out.carry ? "error " + std::to_string(out.ax) : bytes_at(buffer, out.ax);
}

Registers DosRig::write(u16 handle, std::string_view bytes) {
    return call_on(bytes, {.ax = 0x4000, .bx = handle, .cx = static_cast<u16>(bytes.size())});
}

u32 DosRig::seek(u16 handle, i32 offset, u8 origin) {
    const Registers out = call({.ax = static_cast<u16>(0x4200 | origin),
                                .bx = handle,
                                .cx = static_cast<u16>(offset >> 16),
                                .dx = static_cast<u16>(offset)});
    EXPECT_FALSE(out.carry);
    return u32{out.dx} << 16 | out.ax;
}

Words DosRig::find(std::string_view pattern, u8 attributes) {
    Words names;
    call({.ax = 0x1A00, .dx = kFirstDta});
    for (Registers out = call_on(pattern, {.ax = 0x4E00, .cx = attributes}); !out.carry;
         out = call({.ax = 0x4F00})) {
        names.push_back(text_at(kFirstDta + 0x1E));
    }
    return names;
}

u16 DosRig::put(std::string_view bytes) {
    start();
    if (next_free_ + bytes.size() >= kScratchEnd) next_free_ = kScratchStart;
    const u16 offset = next_free_;
    poke(offset, std::string(bytes) + '\0');
    next_free_ += bytes.size() + 1;
    return offset;
}

void DosRig::poke(u16 offset, std::string_view bytes, u16 segment) {
    guest().write_bytes(FarPointer{offset, segment != 0 ? segment : psp()}.linear(),
                        dos::as_bytes(bytes));
}

std::string DosRig::bytes_at(u16 offset, std::size_t count, u16 segment) {
    std::string bytes(count, '\0');
    guest().read_bytes(FarPointer{offset, segment != 0 ? segment : psp()}.linear(),
                       dos::as_buffer(bytes));
    return bytes;
}

std::string DosRig::text_at(u16 offset, u16 segment) {
    const std::string bytes = bytes_at(offset, 300, segment);
    return bytes.substr(0, bytes.find('\0'));
}

}  // namespace turbo86::test
