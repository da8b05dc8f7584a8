#pragma once

#include "dos/kernel/open_files.h"

namespace turbo86::dos {

constexpr u16 kStandardInput = 0;
constexpr u16 kStandardOutput = 1;
constexpr u16 kStandardError = 2;
constexpr u16 kStandardAuxiliary = 3;
constexpr u16 kStandardPrinter = 4;

/// The current process's handles. Their table is in guest memory, where programs may move it.
class Handles {
public:
    static constexpr u8 kUnused = 0xFF;

    Handles(Guest& guest, Tables& tables, OpenFiles& open_files)
        : guest_(guest), tables_(tables), open_files_(open_files) {}

    /// Returns the file of a handle, or null if the handle is not open.
    OpenFile* file(u16 handle) const;
    /// The address of the handle's byte in the table, if the table is that long.
    std::optional<FarPointer> slot(u16 handle) const;

    Result<u16> open(const OpenRequest& request, OpenOutcome* outcome = nullptr);
    DosError close(u16 handle);
    void close_all();
    Result<u16> duplicate(u16 handle);
    /// Makes `handle` stand for `target`, and closes what it stood for.
    DosError redirect(u16 handle, OpenFile& target);
    /// Makes the handle table of a child, which then holds a reference to each file.
    std::array<u8, Psp::kHandleCount> bequeath();

    /// Writes text to a handle. Returns whether all of it was written.
    bool print(u16 handle, std::string_view text);

private:
    Psp psp() const { return {guest_, tables_.swappable().psp()}; }
    Result<u16> free_handle() const;
    void close_unattended(u16 handle);
    void assign(u16 handle, u8 index);

    Guest& guest_;
    Tables& tables_;
    OpenFiles& open_files_;
};

}  // namespace turbo86::dos
