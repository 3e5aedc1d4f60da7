//! Forwards a large request body so that its sender can read an early answer, such as a 413.
//!
//! workerd closes the connection once the response ends. If the client is still sending, that is a
//! reset, and a client that sends its whole body first never sees the answer. So the answer is sent
//! at once, and its stream is kept open while the rest of the body is read and discarded.
//!
//! The body is copied by hand, because a body given to `fetch` cannot be read again.

use std::pin::{Pin, pin};
use std::time::Duration;

use futures_util::future::{Either, select};
use wasm_bindgen::prelude::*;
use web_sys::{
    AbortController, Headers, ReadableStreamByobReader, ReadableStreamReadResult, Request,
    RequestInit, Response, ResponseInit, StreamPipeOptions, TransformStream,
    WritableStreamDefaultWriter,
};
use worker::Delay;
use worker::js_sys::{BigInt, Uint8Array};
use worker::wasm_bindgen_futures::{JsFuture, spawn_local};
use worker::worker_sys::FixedLengthStream;

/// workerd discards this much of an unread body by itself.
const SMALL_BODY_BYTES: u64 = 64 << 10;
const CHUNK_BYTES: u32 = 64 << 10;

// What a refused body may cost. Past either limit the connection is closed.
const MAX_DISCARDED_BYTES: u64 = 128 << 20;
const LINGER: Duration = Duration::from_secs(10);

#[wasm_bindgen]
extern "C" {
    /// The Workers runtime's pipe for bytes of unknown length.
    #[wasm_bindgen(extends = TransformStream)]
    type IdentityTransformStream;

    #[wasm_bindgen(constructor)]
    fn new() -> IdentityTransformStream;
}

/// A request body on its way from the client to the origin.
#[derive(Clone)]
pub(super) struct Upload {
    from_client: ReadableStreamByobReader,
    to_origin: WritableStreamDefaultWriter,
    /// The only way to tell the origin that the body is not whole. Aborting `to_origin` would not
    /// do: workerd then ends the body as usual, and the origin would store half of an import.
    fetch_abort: AbortController,
}

impl Upload {
    /// Sets the body and the abort signal of `init`. `None` if the request has no body or a small
    /// one, which can be given to `fetch` as it is.
    pub(super) fn attach(request: &Request, init: &RequestInit) -> Option<Self> {
        let body = request.body()?;
        let pipe: TransformStream = match content_length(&request.headers()) {
            Some(length) if length <= SMALL_BODY_BYTES => return None,
            Some(length) => fixed_length_pipe(length)?,
            None => IdentityTransformStream::new().into(),
        };
        let upload = Self {
            fetch_abort: AbortController::new().ok()?,
            to_origin: pipe.writable().get_writer().ok()?,
            from_client: ReadableStreamByobReader::new(&body).ok()?,
        };
        init.set_body_opt_readable_stream(Some(&pipe.readable()));
        init.set_signal(Some(&upload.fetch_abort.signal()));
        Some(upload)
    }

    /// Copies the body while `fetch` runs, and returns the origin's response as soon as it comes.
    pub(super) async fn during(
        self,
        fetch: impl Future<Output = Result<Response, JsValue>>,
    ) -> Result<Response, JsValue> {
        let (outcome, copying) = match select(Box::pin(self.clone().copy()), pin!(fetch)).await {
            Either::Left(((), fetch)) => return fetch.await,
            Either::Right(early) => early,
        };
        let lingering = self.linger(copying);
        match outcome {
            Ok(response) => hold_open(response, lingering),
            Err(error) => {
                spawn_local(lingering);
                Err(error)
            }
        }
    }

    async fn copy(self) {
        loop {
            let chunk = match self.next_chunk().await {
                Ok(Some(chunk)) => chunk,
                Ok(None) => return ignore_failure(self.to_origin.close()).await,
                Err(_) => return self.fetch_abort.abort(),
            };
            if JsFuture::from(self.to_origin.write_with_chunk(&chunk)).await.is_err() {
                return self.discard_rest().await;
            }
        }
    }

    /// Lets the copy go on for at most [`LINGER`].
    async fn linger(self, copying: Pin<Box<impl Future<Output = ()>>>) {
        if let Either::Right((_, copying)) = select(copying, pin!(Delay::from(LINGER))).await {
            // The copy is dropped first, since it would take a cancelled read for the body's end.
            drop(copying);
            self.fetch_abort.abort();
            ignore_failure(self.from_client.cancel()).await;
        }
    }

    async fn discard_rest(&self) {
        let mut discarded = 0;
        while discarded < MAX_DISCARDED_BYTES
            && let Ok(Some(chunk)) = self.next_chunk().await
        {
            discarded += u64::from(chunk.length());
        }
    }

    /// The bytes stay in JavaScript's memory, and are not copied into the WASM's.
    async fn next_chunk(&self) -> Result<Option<Uint8Array>, JsValue> {
        let buffer = Uint8Array::new_with_length(CHUNK_BYTES);
        let read = JsFuture::from(self.from_client.read_with_array_buffer_view(&buffer)).await?;
        let read: ReadableStreamReadResult = read.unchecked_into();
        if read.get_done() == Some(true) {
            return Ok(None);
        }
        Ok(Some(read.get_value().unchecked_into()))
    }
}

/// The same response, whose stream ends only after `lingering`. The client need not wait for that,
/// because `Content-Length` tells it when it has the whole answer.
fn hold_open(
    response: Response,
    lingering: impl Future<Output = ()> + 'static,
) -> Result<Response, JsValue> {
    let headers = response.headers();
    // `fetch` decompresses a body, which then has another length.
    let is_compressed = headers.has("content-encoding")?;
    let pipe = content_length(&headers).filter(|_| !is_compressed).and_then(fixed_length_pipe);
    let (Some(body), Some(pipe)) = (response.body(), pipe) else {
        spawn_local(lingering);
        return Ok(response);
    };

    let options = StreamPipeOptions::new();
    options.set_prevent_close(true);
    let to_client = pipe.writable();
    let sending = ignore_failure(body.pipe_to_with_options(&to_client, &options));
    spawn_local(async move {
        futures_util::future::join(sending, lingering).await;
        ignore_failure(to_client.close()).await;
    });

    let init = ResponseInit::new();
    init.set_status(response.status());
    init.set_headers(&headers);
    Response::new_with_opt_readable_stream_and_init(Some(&pipe.readable()), &init)
}

fn content_length(headers: &Headers) -> Option<u64> {
    headers.get("content-length").ok()??.parse().ok()
}

/// A pipe whose length the runtime knows, so that it sends `Content-Length` and not chunks.
fn fixed_length_pipe(length: u64) -> Option<TransformStream> {
    FixedLengthStream::new_big_int(BigInt::from(length)).ok().map(JsCast::unchecked_into)
}

/// For a stream operation that fails only if the other end has gone, which needs no handling.
async fn ignore_failure(operation: impl Into<JsFuture>) {
    let _ = operation.into().await;
}
