//! `presigned`, `objects` and `multipart` are one suite, which runs on every store.

#![cfg(test)]

#[macro_use]
mod support;

mod copied;
mod faults;
mod flaky;
mod local;
mod multipart;
mod objects;
mod presigned;
mod reading;
mod retries;
mod seaweedfs;
mod signing;
