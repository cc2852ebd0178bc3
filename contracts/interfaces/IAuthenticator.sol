// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC5267} from "@openzeppelin/contracts/interfaces/IERC5267.sol";

/// @title Wallet sign-in with one nonce per address
/// @notice Checks sign-in signatures, lets each be used once, and registers session keys. It has no owner and no
/// upgrade, and holds no funds.
/// @dev The domain is `{ name: "Authenticator", version: "1", chainId, verifyingContract }`. Two types share a nonce:
///
///     Authenticate(address user,uint256 nonce)
///     SignIn(address user,uint256 nonce,string origin,bytes32 challenge,uint256 deadline)
///
/// A `SignIn` may be signed as typed data or, so that the wallet checks the site, as this EIP-4361 text. Without a
/// session key the statement's line is left out. Times are written as `2030-01-31T23:59:59Z`.
///
///     {host and port of origin} wants you to sign in with your Ethereum account:
///     {user}
///
///     Let the session key {sessionKey} act for you in contracts that trust this site, with no further prompt, \
///     until {sessionKeyExpiresAt}. It cannot sign for your wallet.
///
///     URI: {origin}
///     Version: 1
///     Chain ID: {chainId}
///     Nonce: {the EIP-712 digest of the SignIn, as 64 hex digits}
///     Issued At: {issuedAt}
///     Expiration Time: {deadline}
///
/// A session key's only power is that `isSessionKey` answers true for it. It cannot sign in, grant another key, call
/// `revoke` or sign for the wallet. What a true answer allows is up to the contract that asks.
///
/// What is NOT guaranteed:
/// - Anyone may submit a signature. An event says that `user` signed, not that the submitter is `user`.
/// - `origin` and `challenge` are signed but not judged: whoever grants the session must check them.
/// - A contract wallet decides what its signature is, and may decide otherwise in the next block.
/// - The key of an EIP-7702 account always signs for it, whatever its delegate would say.
/// - A text is one that wallets can check. Whether a wallet did, and whether its user heeded it, cannot be known here.
/// - A live key says nothing of any relayer's bans or access rules: a user can grant one with no relayer.
/// - A key outlasts a change of its contract wallet's owners. The new owners should call `revoke`.
interface IAuthenticator is IERC5267 {
    /// @notice What the text of a `SignIn` says beyond the `SignIn` itself.
    /// @dev Times are Unix seconds, before the year 10000.
    /// @param chainId From 1 to 2^53 - 1. A key may name any chain, since the digest binds this one. A contract wallet
    /// must name this one.
    /// @param issuedAt No later than the deadline.
    /// @param sessionKey The key to grant, or zero.
    /// @param sessionKeyExpiresAt After `issuedAt`, by at most 30 days. Zero if there is no key.
    struct TextTerms {
        uint256 chainId;
        uint256 issuedAt;
        address sessionKey;
        uint256 sessionKeyExpiresAt;
    }

    /// @notice A session key's consent to be ended.
    /// @param user Who granted the key.
    /// @param originHash The Keccak hash of the origin for which it was granted.
    /// @param key The session key.
    /// @param signature The key's, of `EndSessionKey(address user,string origin)` in this contract's domain.
    struct KeyEnding {
        address user;
        bytes32 originHash;
        address key;
        bytes signature;
    }

    /// @notice Why an entry of a batch had no effect. A wrong or used nonce shows as an invalid signature, and so
    /// does a text that cannot be built.
    enum SkipReason {
        Expired,
        InvalidSignature
    }

    /// @notice An `Authenticate` signature was used.
    /// @param user The signer.
    event Authenticated(address indexed user);

    /// @notice A `SignIn` signature was used.
    /// @param user The signer.
    /// @param nonce The nonce that was signed.
    /// @param digest Its EIP-712 hash, which commits to the origin, challenge and deadline. The same in either form.
    event SignedIn(address indexed user, uint256 nonce, bytes32 digest);

    /// @notice A text sign-in granted a session key. Its `SignedIn` follows.
    /// @param user The signer.
    /// @param originHash The Keccak hash of the origin.
    /// @param key The session key.
    /// @param expiresAt The first Unix second at which it is no longer good: as stated, or 30 days from now if sooner.
    event SessionKeyGranted(address indexed user, bytes32 indexed originHash, address key, uint256 expiresAt);

    /// @notice A live key was ended, or was displaced by its user's 33rd for that origin. `revoke` emits none.
    /// @param user Who had granted it.
    /// @param originHash The Keccak hash of the origin.
    /// @param key The session key.
    event SessionKeyEnded(address indexed user, bytes32 indexed originHash, address key);

    /// @notice A user voided their unused signatures, and asks for their sessions to end.
    /// @param user The caller of `revoke`.
    /// @param nonce The nonce to sign next.
    event Revoked(address indexed user, uint256 nonce);

    /// @notice An entry of a batch had no effect. Anyone can cause this for any user: it says nothing about them.
    /// @param user The address that the entry named.
    /// @param nonce The user's nonce, unchanged, which the entry was checked against.
    /// @param reason What was wrong.
    event Skipped(address indexed user, uint256 nonce, SkipReason reason);

    /// @notice The signature is not the user's for this message, nonce, contract and chain. Or the origin or the terms
    /// are out of their bounds, so that there is no text to sign.
    error InvalidSignature();

    /// @notice The block's time is past the signed deadline.
    error SignatureExpired(uint256 deadline);

    /// @notice The transaction has too little gas left to give a contract wallet its whole allowance.
    error InsufficientGas();

    /// @notice An entry runs past the end of the batch, or names an origin that is not in the list.
    error MalformedBatch();

    /// @notice Uses an `Authenticate` signature and adds 1 to the user's nonce, or reverts.
    /// @param user The signer.
    /// @param signature A key's (65 bytes with v of 0, 1, 27 or 28, or 64 bytes by EIP-2098; low s only), or a
    /// contract wallet's (ERC-1271, wrapped by ERC-6492 if the wallet is not deployed).
    function authenticate(address user, bytes calldata signature) external;

    /// @notice Uses a `SignIn` signature and adds 1 to the user's nonce, or reverts.
    /// @param user The signer.
    /// @param origin The site that asked for the signature.
    /// @param challenge The hash of a secret that only the signer's client knows.
    /// @param deadline The last Unix second at which the signature is good.
    /// @param signature As for `authenticate`.
    function signIn(
        address user,
        string calldata origin,
        bytes32 challenge,
        uint256 deadline,
        bytes calldata signature
    ) external;

    /// @notice As `signIn`, for a `SignIn` that was signed as text. It also grants the session key, if there is one.
    /// @dev A user has at most 32 live keys for an origin. One more displaces the key that would expire first.
    /// @param user The signer.
    /// @param origin A lower-case scheme, `://`, a host name or IPv4 address, and perhaps a port.
    /// @param challenge As for `signIn`.
    /// @param deadline As for `signIn`.
    /// @param terms The rest of the text.
    /// @param signature As for `authenticate`, but of the text's EIP-191 hash, as `personal_sign` makes it.
    function signInWithText(
        address user,
        string calldata origin,
        bytes32 challenge,
        uint256 deadline,
        TextTerms calldata terms,
        bytes calldata signature
    ) external;

    /// @notice Uses many signatures of either type. Each entry emits exactly one event, in order: that of
    /// `authenticate` or `signIn`, or `Skipped`. Only the submitter's own mistakes revert: `MalformedBatch` and
    /// `InsufficientGas`.
    /// @dev Entries follow one another with no padding. Numbers are big-endian.
    ///
    ///     bytes  field
    ///     20     user
    ///     1      index into `origins`, or 255 for an `Authenticate`
    ///     6      deadline; ignored for an `Authenticate`
    ///     3      gas that the user's wallet may spend; 0 accepts only a key's signature
    ///     2      length of the signature
    ///     32     challenge; absent from an `Authenticate`
    ///     ...    signature
    ///
    /// An entry is checked against the user's nonce at its turn, so one user's entries go in the order of their nonces.
    /// @param origins The origins that the entries refer to.
    /// @param entries The packed entries.
    function submitBatch(string[] calldata origins, bytes calldata entries) external;

    /// @notice As `submitBatch`, and then the same for `SignIn`s that were signed as text.
    /// @dev A text entry is its terms, followed by an entry for a `SignIn` as above.
    ///
    ///     bytes  field
    ///     7      chainId
    ///     5      issuedAt
    ///     5      sessionKeyExpiresAt
    ///     20     sessionKey; absent if sessionKeyExpiresAt is 0
    /// @param origins The origins that both kinds of entry refer to.
    /// @param entries The packed entries that were signed as typed data.
    /// @param textEntries The packed entries that were signed as text.
    function submitMixedBatch(string[] calldata origins, bytes calldata entries, bytes calldata textEntries) external;

    /// @notice Ends session keys. Anyone may call it. An ending for a key that is not live does nothing.
    /// @dev A key signs its ending when it is made, so that a relayer can end it later with no right of its own here.
    /// @param endings The keys' signatures.
    function endSessionKeys(KeyEnding[] calldata endings) external;

    /// @notice Raises the caller's nonce by `1 + skip`, which voids what was signed for the nonces passed over, and
    /// ends all of the caller's session keys.
    /// @param skip How many further nonces to pass over. A random one defeats signatures gathered ahead of time.
    function revoke(uint32 skip) external;

    /// @notice Whether `user` granted `key` for the origin, and it has not expired, been ended or been revoked.
    /// @param user Any address.
    /// @param originHash The Keccak hash of the origin. Ask only about your own: any site can get keys for its own.
    /// @param key Any address.
    /// @return True while the key is live.
    function isSessionKey(address user, bytes32 originHash, address key) external view returns (bool);

    /// @notice The version of this code. Version 1 has no such function.
    /// @return 2.
    function contractVersion() external pure returns (uint256);

    /// @notice The nonce that a user signs next. It starts at 0.
    /// @param user Any address.
    /// @return The nonce.
    function getNonce(address user) external view returns (uint256);

    /// @notice The same as `getNonce`, under the name that ERC-2612 tools expect.
    /// @param user Any address.
    /// @return The nonce.
    function nonces(address user) external view returns (uint256);

    /// @notice `getNonce` for many users in one call.
    /// @param users Any addresses.
    /// @return Their nonces, in the same order.
    function getNonces(address[] calldata users) external view returns (uint256[] memory);

    /// @notice Whether a user has signed in since their last `revoke`. This is history, not a session: it does not
    /// expire and says nothing about who is asking. Never grant access on it.
    /// @param user Any address.
    /// @return True after a sign-in of either type, until the next `revoke`.
    function isAuthenticated(address user) external view returns (bool);

    /// @notice The same as `isAuthenticated`: history, not a session.
    /// @param user Any address.
    /// @return True after a sign-in of either type, until the next `revoke`.
    function authenticated(address user) external view returns (bool);
}
