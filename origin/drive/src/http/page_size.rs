//! The `page_size` parameter that every list takes.

use crate::error::{DriveError, Result};

const DEFAULT_PAGE_SIZE: usize = 100;

const MAX_PAGE_SIZE: usize = 1000;

pub fn page_size(asked: Option<usize>) -> Result<usize> {
    match asked.unwrap_or(DEFAULT_PAGE_SIZE) {
        size @ 1..=MAX_PAGE_SIZE => Ok(size),
        _ => Err(DriveError::invalid("page_size", format!("is not from 1 to {MAX_PAGE_SIZE}"))),
    }
}
