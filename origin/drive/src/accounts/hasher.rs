//! Argon2 in memory that goes back to the operating system after each hash.
//!
//! The hashes are those of [`Argon2`], which leaves its 19 MiB to the allocator. glibc keeps freed
//! blocks of that size, so a burst of sign-ins would leave hundreds of megabytes resident.

use argon2::password_hash::phc::{Output, ParamsString, PasswordHash, Salt};
use argon2::password_hash::{CustomizedPasswordHasher, Error, PasswordHasher, Result};
use argon2::{Algorithm, Argon2, Block, Params, Version};

/// glibc maps an allocation of over 32 MiB on its own, and unmaps it when it is freed. The pages
/// that a hash does not touch take no memory.
const RESERVED_BLOCKS: usize = (33 << 20) / Block::SIZE;

pub struct Hasher;

impl PasswordHasher<PasswordHash> for Hasher {
    fn hash_password_with_salt(&self, password: &[u8], salt: &[u8]) -> Result<PasswordHash> {
        self.hash_password_with_params(password, salt, Params::default())
    }
}

// The library derives `PasswordVerifier` from this, with a comparison in constant time.
impl CustomizedPasswordHasher<PasswordHash> for Hasher {
    type Params = Params;

    fn hash_password_customized(
        &self,
        password: &[u8],
        salt: &[u8],
        algorithm: Option<&str>,
        version: Option<u32>,
        params: Params,
    ) -> Result<PasswordHash> {
        let algorithm = algorithm.map(Algorithm::try_from).transpose()?.unwrap_or_default();
        let version = version.map(Version::try_from).transpose()?.unwrap_or_default();

        let mut memory = Vec::new();
        memory
            .try_reserve_exact(params.block_count().max(RESERVED_BLOCKS))
            .or(Err(Error::OutOfMemory))?;
        memory.resize(params.block_count(), Block::default());
        let mut output = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
        let argon2 = Argon2::new(algorithm, version, params);
        argon2.hash_password_into_with_memory(password, salt, &mut output, memory)?;

        Ok(PasswordHash {
            algorithm: algorithm.ident(),
            version: Some(version.into()),
            params: ParamsString::try_from(argon2.params())?,
            salt: Some(Salt::new(salt)?),
            hash: Some(Output::new(&output)?),
        })
    }
}

#[cfg(test)]
mod tests {
    use argon2::PasswordVerifier;

    use super::*;

    #[test]
    fn hashes_are_those_of_the_library() {
        let (password, salt) = (b"correct horse", b"sixteen bytes ok");
        let expected = Argon2::default().hash_password_with_salt(password, salt).unwrap();
        assert_eq!(Hasher.hash_password_with_salt(password, salt).unwrap(), expected);
        assert!(Hasher.verify_password(password, &expected).is_ok());
        assert!(Hasher.verify_password(b"wrong horse", &expected).is_err());
    }
}
