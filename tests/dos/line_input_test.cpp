#include "tests/dos/rig.h"

namespace turbo86::test {
namespace {

using namespace std::string_literals;

TEST(DosLineInput, FunctionKeysEditTheTemplate) {
    const std::pair<const char*, std::string> cases[] = {
        {"{F3}", "abcabc"},
        {"{F1}X{Right}", "aXc"},
        {"{F3}{Left}{Left}X{F3}", "abcaXc"},
        {"{Del}{Del}{F3}", "cabc"},
        {"{F1}{Ins}XY{F1}Z{F3}", "aXYbZabc"},
        {"{Ins}XY{Backspace}{Ins}Z{F3}", "XZbcabc"},
        {"{Ins}12345{F3}", "12345abca"},
        {"{F2}a", "abc"},
        {"{F2}q{F2}{F1}{F1}", "a"},
        {"{F4}c{F3}", "cabc"},
        {"new{F5}{F1}o{F3}", "now"},
        {"{Del}{Ins}X{Esc}Y{F3}", "Ybcabc"},
        {"{F6}{F7}{F9}", "\x1A\0"s},
    };
    for (const auto& [keys, line] : cases) {
        const Ran ran = run_guest(GUEST("edit_line"), {"--deterministic", "--keys", keys + "\\n"s});
        EXPECT_EQ(ran.err, line) << keys;
    }
}

}  // namespace
}  // namespace turbo86::test
