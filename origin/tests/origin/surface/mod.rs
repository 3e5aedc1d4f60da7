//! What programs may be written against. A line that leaves one of these snapshots, or changes, breaks
//! somebody's. The routes have theirs in `openapi` and `drive::routes`.

mod flags;
mod protos;
mod rust;
