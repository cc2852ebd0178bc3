// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC5267} from "@openzeppelin/contracts/interfaces/IERC5267.sol";
import {IAuthenticator} from "./IAuthenticator.sol";

/// @title An ERC-2771 forwarder for the session keys of one origin
/// @notice Runs many users' signed calls in one transaction, each at most once. It has no owner and no upgrade, holds
/// no funds and sends no value. A contract that trusts it lets every live key for the origin do whatever the key's user
/// may do in that contract, which includes spending any allowance that the user has given to it.
/// @dev The domain is `{ name: "CallForwarder", version: "1", chainId, verifyingContract }`, and the type is:
///
///     Call(address user,address to,uint256 gas,uint256 nonce,uint256 deadline,bytes data)
///
/// Only a live session key may sign it. The user's own signature is not accepted, since a false site could ask for one.
/// `deadline` is the last Unix second at which the call may run. `gas` is all that the target may spend: first on
/// answering `isTrustedForwarder`, and then on the call.
///
/// A user's keys share one set of nonces, which may be used in any order within a window. With `next` one above the
/// highest that has been used, a nonce is usable if it is unused, at least `next - 192` and below `next + 2^24`.
///
/// What is NOT guaranteed:
/// - Anyone may submit a call, and so chooses its moment, its place among other calls and the state that it meets. A
///   call that fails for any of these has used its nonce. Where order matters, the target must check it.
/// - A call that is overtaken by a nonce 192 or more above its own can never run. Any of the user's keys can do that.
/// - A skipped call may have run already, and may yet run. Anyone can have any call skipped, by a wrong signature.
/// - A live key says nothing of any relayer's bans or policy: a user can grant one, and submit calls, with no relayer.
/// - A target that calls itself by `delegatecall` with its caller's data lets that caller act as anyone, unless it
///   appends the user again. Do not use a `Multicall` from before OpenZeppelin 5.0.1.
/// - Revert data is whatever the target says. It may imitate any error.
interface ICallForwarder is IERC5267 {
    /// @notice What became of an entry. The first two use its nonce. The others are the reasons to skip it, in the
    /// order in which they are looked for. A target with no code is one that does not trust the forwarder.
    enum Status {
        Succeeded,
        Failed,
        Expired,
        UnusableNonce,
        NoLiveKey,
        UntrustingTarget
    }

    /// @notice What an entry's event says.
    /// @param digest The EIP-712 hash of the call.
    /// @param status What became of it.
    /// @param gasUsed As in the event, or 0 if the entry was skipped.
    /// @param revertData As in `CallFailed`, or empty.
    struct Outcome {
        bytes32 digest;
        Status status;
        uint256 gasUsed;
        bytes revertData;
    }

    /// @notice All that is stored for a user, in one slot.
    /// @param next One above the highest nonce that has been used, or 0.
    /// @param used Bit `i` is set if the nonce `next - 1 - i` has been used.
    struct NonceWindow {
        uint64 next;
        uint192 used;
    }

    /// @notice A batch begins. Batches never nest, so in any transaction a call's own logs are exactly those between
    /// its `CallSucceeded` and this contract's event before that.
    event BatchOpened();

    /// @notice A call ran and returned.
    /// @param digest The EIP-712 hash of the call.
    /// @param gasUsed What the target spent, with the cost of reaching it and before any refund.
    event CallSucceeded(bytes32 indexed digest, uint256 gasUsed);

    /// @notice A call ran, and reverted or used all of its gas.
    /// @param digest The EIP-712 hash of the call.
    /// @param gasUsed As in `CallSucceeded`.
    /// @param revertData The first 1,024 bytes of what it reverted with.
    event CallFailed(bytes32 indexed digest, uint256 gasUsed, bytes revertData);

    /// @notice An entry had no effect, and used no nonce.
    /// @param digest The EIP-712 hash of the call.
    /// @param reason What was wrong.
    event CallSkipped(bytes32 indexed digest, Status reason);

    /// @notice The transaction has too little gas left to give a call all that was signed for it.
    error InsufficientGas();

    /// @notice An entry runs past the end of the batch.
    error MalformedBatch();

    /// @notice A call tried to begin a batch within its own.
    error NestedBatch();

    /// @notice At deployment: the origin has no scheme, or has a path or a last slash, so it could never have a key.
    error InvalidOrigin();

    /// @notice At deployment: the authenticator is not a contract that registers session keys, as version 1 is not.
    error InvalidAuthenticator();

    /// @notice Runs a batch in order. Each entry emits exactly one event, and no entry can undo another. Only the
    /// submitter's own mistakes revert: `MalformedBatch`, `NestedBatch` and too little gas.
    /// @dev Entries follow one another with no padding. Numbers are big-endian.
    ///
    ///     bytes  field
    ///     20     user
    ///     8      nonce
    ///     4      gas
    ///     20     to
    ///     6      deadline
    ///     3      length of the data
    ///     64     the key's signature, in the form of EIP-2098
    ///     ...    data
    /// @param entries The packed entries.
    function execute(bytes calldata entries) external;

    /// @notice As `execute`, but it also returns what the events say. Use it in an `eth_call` to try a batch.
    /// @param entries The packed entries.
    /// @return outcomes One for each entry, in order.
    function executeAndReport(bytes calldata entries) external returns (Outcome[] memory outcomes);

    /// @notice The lowest nonce above all that a user has used. It starts at 0.
    /// @param user Any address.
    /// @return The nonce.
    function nextNonce(address user) external view returns (uint256);

    /// @notice Whether a call with this nonce could run now.
    /// @param user Any address.
    /// @param nonce Any number.
    /// @return False if it has been used, or is behind the window or too far ahead of it.
    function isUsableNonce(address user, uint256 nonce) external view returns (bool);

    /// @notice Many users' windows in one call, from which the state of any of their nonces follows.
    /// @param users Any addresses.
    /// @return windows Theirs, in the same order.
    function nonceWindows(address[] calldata users) external view returns (NonceWindow[] memory windows);

    /// @notice Where the keys are registered.
    /// @return A deployment of version 2 or later.
    function AUTHENTICATOR() external view returns (IAuthenticator); // solhint-disable-line func-name-mixedcase

    /// @notice The one origin whose keys count.
    /// @return Its Keccak hash.
    function ORIGIN_HASH() external view returns (bytes32); // solhint-disable-line func-name-mixedcase
}
