//! The warning that a spec was run without a `.cfg`, so that `holds` says next to nothing.

use crate::load::LoadErrorKind;
use crate::load::request::Request;

/// A warning, if a behaviour is checked and nothing is asked of it.
///
/// The spec itself supplies the behaviour only where no `.cfg` was found or where one names something
/// else to check. So there was none if no other input names anything.
pub(super) fn warning(request: &Request) -> Option<String> {
    let is_unconfigured = !request.listed.is_empty()
        && request.listed.iter().all(|(_, listed)| listed.origin == LoadErrorKind::Spec);
    (is_unconfigured && request.always_possible.is_empty() && request.requested.is_empty()).then(|| {
        "no .cfg was found beside the spec, so no invariant or property was checked; \
         name one with `--invariant` or `--property`, or a file with `--config`"
            .to_owned()
    })
}
