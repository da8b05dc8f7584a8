#pragma once

#include <gtest/gtest.h>

#include "machine/system.h"
#include "tests/support/run.h"

namespace turbo86::test {

/// Runs batch files in a folder that holds CAT.COM, a filter, and EXIT7.COM.
class DosShell : public ::testing::Test {
protected:
    DosShell() {
        folder.write("CAT.COM", read_file(GUEST("copy_input")));
        folder.write("EXIT7.COM", "\xB8\x07\x4C\xCD\x21");
    }

    /// Runs `text` as T.BAT. The CRs are removed from the output.
    Ran run_batch_file(const std::string& text, const Words& arguments = {},
                       std::string_view input = "") const {
        folder.write("T.BAT", text);
        Settings settings;
        settings.program = "T";
        settings.arguments = arguments;
        Ran ran = run_system(folder, settings, input);
        std::erase(ran.out, '\r');
        return ran;
    }
    /// Runs `lines` with ECHO off, and expects no error.
    std::string output_of(const std::string& lines, std::string_view input = "") const {
        const Ran ran = run_batch_file("@echo off\n" + lines, {}, input);
        EXPECT_EQ(ran.err, "") << lines;
        return ran.out;
    }

    /// Expects each batch file to give its output.
    void expect_outputs(std::initializer_list<std::pair<const char*, const char*>> cases) const {
        for (const auto& [lines, output] : cases) EXPECT_EQ(output_of(lines), output) << lines;
    }

    TempFolder folder;
};

}  // namespace turbo86::test
