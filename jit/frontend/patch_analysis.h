#pragma once

#include "jit/cache/binding.h"
#include "jit/cache/hints.h"

namespace turbo86::jit {

/// Learns from how the guest has changed the code of an invalidated unit, when it comes to run that
/// code again. `binding` ties the unit's image to the present bytes. The store that invalidated the
/// unit shows only one of the changes, and comparing the two versions shows them all at once.
///
/// Returns true if the image should be translated anew with the hints. False means that the guest
/// has patched it only once, or has put other code there, so the image may be right again later.
bool learn_from_patches(const Binding& binding, const Decoder& decoder, Hints& hints);

/// Turns what an image was translated with back into hints, so that translating its code again
/// keeps what an earlier run has learnt.
void restore_hints(const UnitImage& image, u32 code_base, std::span<const CodeSource> sources,
                   Hints& hints);

}  // namespace turbo86::jit
