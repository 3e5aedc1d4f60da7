//! Backups, upgrades and the doctor.

mod answers;
mod backup;
mod doctor;
mod formats;
mod story;
