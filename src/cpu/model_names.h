#pragma once

#include <array>
#include <string_view>

#include "cpu/model.h"

namespace turbo86 {

inline constexpr std::array kAllModels{Model::I8088,     Model::I8086,  Model::I186,
                                       Model::I286,      Model::I386,   Model::I486,
                                       Model::Cyrix6x86, Model::Pentium};

/// Returns the name as --cpu takes it.
const char* name_of(Model model);

/// Takes any letter case, and "80386" or "i386" for "386". Throws Error for any other text.
Model parse_model(std::string_view text);

}  // namespace turbo86
