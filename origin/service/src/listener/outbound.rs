//! A response body. Each chunk counts against the memory limit and the client timeout until its
//! last byte is written to the socket.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::{Buf, Frame, SizeHint};

use super::idle_timeout::{BusyGuard, UnreadGuard};
use crate::capacity::Reservation;

pub struct Outbound {
    body: Body,
    /// Covers the body if it is buffered, or else the memory that the request needs to stream it.
    reservation: Reservation,
    is_buffered: bool,
    busy: BusyGuard,
}

pub struct Chunk {
    bytes: Bytes,
    unread: UnreadGuard,
    _reservation: Reservation,
}

impl Outbound {
    pub fn new(body: Body, reservation: Reservation, busy: BusyGuard) -> Self {
        Self { is_buffered: body.size_hint().exact().is_some(), body, reservation, busy }
    }

    fn chunk(&mut self, bytes: Bytes) -> Chunk {
        let mut reservation =
            if self.is_buffered { self.reservation.take() } else { self.reservation.sibling() };
        // Never refuse here: a stream that has begun is not cut off for lack of memory.
        reservation.grow_unchecked(bytes.len().saturating_sub(reservation.bytes()));
        Chunk { bytes, unread: self.busy.unread(), _reservation: reservation }
    }
}

impl HttpBody for Outbound {
    type Data = Chunk;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Chunk>, axum::Error>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context));
        Poll::Ready(frame.map(|frame| Ok(frame?.map_data(|bytes| self.chunk(bytes)))))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.bytes.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.bytes
    }

    fn advance(&mut self, count: usize) {
        self.bytes.advance(count);
        if !self.bytes.is_empty() {
            self.unread.note_progress();
        }
    }
}
