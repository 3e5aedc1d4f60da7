//! The extractors that check a request's key. A handler gets at a store through no other.

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_wire::{Access, RequestError, StoreRef, header};

use crate::error::Error;
use crate::service::{Caller, SharedService, Tenant};
use crate::store_prefix::named_store;

/// The request's store, which its caller may read.
#[derive(Debug)]
pub struct Reader(pub Tenant);

/// The request's store, whose tuples its caller may change.
#[derive(Debug)]
pub struct Writer(pub Tenant);

/// The request's store, whose model its caller may change.
#[derive(Debug)]
pub struct Admin(pub Tenant);

/// A caller with any valid key, for a route that needs no store.
#[derive(Debug)]
pub struct Identified {
    pub caller: Caller,
    /// The store that the request names all the same. It exists for the caller, if it exists.
    pub named: Option<StoreRef>,
}

/// The store that a request names, if its key gives what is `needed` there.
pub async fn tenant(
    parts: &Parts,
    service: &SharedService,
    needed: Access,
) -> Result<Tenant, Error> {
    let Identified { caller, named } = Identified::of(parts, service).await?;
    let tenant = service.tenant(caller, named.unwrap_or(StoreRef::Default), needed).await?;
    if needed == Access::Read {
        return Ok(tenant);
    }
    tenant.acting_for(parts.headers.get(header::ACTOR).map(AsRef::as_ref))
}

impl Identified {
    pub async fn of(parts: &Parts, service: &SharedService) -> Result<Self, Error> {
        let caller = service.identify(parts.headers.get(AUTHORIZATION).map(AsRef::as_ref)).await?;
        let named = named_store(&parts.headers, &parts.extensions)?;
        named.map(|store| service.visible(caller, store)).transpose()?;
        Ok(Self { caller, named })
    }
}

impl FromRequestParts<SharedService> for Identified {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, service: &SharedService) -> Result<Self, Error> {
        Self::of(parts, service).await
    }
}

/// Only gRPC reads it there. Ignoring it would pass the present off as the past.
pub fn refuse_at_in_header(parts: &Parts) -> Result<(), Error> {
    let misplaced = RequestError::Misplaced { found: "Stile-At", meant: "?at=" };
    if parts.headers.contains_key(header::AT) { Err(misplaced.into()) } else { Ok(()) }
}

macro_rules! extractor {
    ($name:ident, $needed:expr) => {
        impl FromRequestParts<SharedService> for $name {
            type Rejection = Error;

            async fn from_request_parts(
                parts: &mut Parts,
                service: &SharedService,
            ) -> Result<Self, Error> {
                let tenant = tenant(parts, service, $needed).await?;
                refuse_at_in_header(parts).map(|()| Self(tenant))
            }
        }
    };
}

extractor!(Reader, Access::Read);
extractor!(Writer, Access::Write);
extractor!(Admin, Access::Admin);
