#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "dos/config.h"
#include "services/guest.h"
#include "tests/support/run.h"

namespace turbo86::test {

/// The registers before and after a call. DS and ES start out as the program's segment.
struct Registers {
    u16 ax = 0;
    u16 bx = 0;
    u16 cx = 0;
    u16 dx = 0;
    u16 si = 0;
    u16 di = 0;
    u16 ds = 0;
    u16 es = 0;
    bool carry = false;
    bool zero = false;

    u8 al() const { return ax & 0xFF; }
    /// 0 if the call has succeeded.
    u16 error() const { return carry ? ax : 0; }
};

/// A machine with a program loaded, in whose place a test makes DOS calls one by one.
class DosRig {
public:
    DosRig();
    ~DosRig();

    /// These come before the first call.
    DosConfig config;
    std::string input;
    TempFolder folder;

    /// Throws Error if the guest dies, the program ends or the call does not come back.
    Registers call(Registers in, u8 vector = 0x21);
    /// Makes a call with `path` at DS:DX.
    Registers call_on(std::string_view path, Registers in);
    /// The handle. The test fails if there is none.
    u16 open(std::string_view path, u16 ax = 0x3D00);
    u16 create(std::string_view path) { return open(path, 0x3C00); }
    std::string read(u16 handle, u16 count);
    Registers write(u16 handle, std::string_view bytes);
    u32 seek(u16 handle, i32 offset, u8 origin);
    u16 extended_error() { return call({.ax = 0x5900}).ax; }
    /// The names that 4Eh and 4Fh give.
    Words find(std::string_view pattern, u8 attributes = 0);

    /// Puts bytes and a zero into the program's segment, and gives their offset.
    u16 put(std::string_view bytes);
    std::string bytes_at(u16 offset, std::size_t count, u16 segment = 0);
    std::string text_at(u16 offset, u16 segment = 0);
    template <typename T>
    T at(u16 offset, u16 segment = 0) {
        return load_unaligned<T>(bytes_at(offset, sizeof(T), segment).data());
    }
    void poke(u16 offset, std::string_view bytes, u16 segment = 0);

    /// Does what DOS does at the end of a run. No call may follow.
    void finish();

    Guest& guest();
    u16 psp();
    std::string output() const { return out_.contents(); }
    std::string notices;

private:
    void start();

    std::unique_ptr<MemoryFile> in_;
    MemoryFile out_;
    std::unique_ptr<System> system_;
    FarPointer back_;
    u16 psp_ = 0;
    u16 next_free_ = 0;
    bool is_back_ = false;
};

class DosCalls : public ::testing::Test, public DosRig {};

/// For tests that run the turbo86 command.
class DosPrograms : public ::testing::Test {
protected:
    Ran run(const Words& arguments, std::string_view input = "") const {
        return run_command(folder, arguments, input);
    }
    void add(const std::string& name, const std::string& guest) const {
        folder.write(name, read_file(guest));
    }

    TempFolder folder;
};

/// The DTA of a program that has set none.
constexpr u16 kFirstDta = 0x80;

}  // namespace turbo86::test
