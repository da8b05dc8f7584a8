#pragma once

#include <string>
#include <string_view>

namespace turbo86::dos {

struct Kernel;

/// What the value of PROMPT, with its codes such as $P, shows now.
std::string expand_prompt(Kernel& kernel, std::string_view pattern);

}  // namespace turbo86::dos
