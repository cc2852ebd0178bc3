// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAuthenticator} from "./IAuthenticator.sol";
import {IPasskeyFactory} from "./IPasskeyFactory.sol";

/// @title A smart account that any one of its owners controls
/// @notice An owner is a passkey, named by `keccak256(x, y)` of its P-256 key, or an ordinary key, named by its address
/// as 32 bytes. Nobody else has any right, and the code cannot be replaced. It takes ether and tokens, and signs by
/// ERC-1271 with ERC-7739's nesting, which ties a signature to one account on one chain.
///
/// A key's signature is 65 bytes. A passkey's is `x`, `y` and then the fields of OpenZeppelin's `WebAuthnAuth`, ABI
/// encoded. Its challenge is the digest, its `s` is low, and its user is verified.
///
/// Not guaranteed:
/// - The origin and the relying party of an assertion are not checked. Any page that may ask for the passkey can have
///   it sign anything, and an authenticator does not show what it signs.
/// - Owners are kept chain by chain. Where the account is yet to be deployed, its first owner is its only one.
/// - Any owner can remove the others.
interface IPasskeyAccount {
    /// @notice `owner` can act for the account from now on.
    event OwnerAdded(bytes32 indexed owner);
    /// @notice `owner` no longer can.
    event OwnerRemoved(bytes32 indexed owner);

    /// @notice The caller is neither the account itself nor an owner.
    error Unauthorized();
    /// @notice The signature is not an owner's, or the consent is not the new owner's.
    error InvalidSignature();
    /// @notice The deadline has passed.
    error SignatureExpired(uint256 deadline);
    /// @notice It is an owner already.
    error AlreadyOwner();
    /// @notice It is no owner.
    error NotOwner();
    /// @notice The account would be left with no owner.
    error LastOwner();

    /// @notice Makes a call as the account, and passes on its revert. Only for the account itself and its owners.
    function execute(address to, uint256 value, bytes calldata data) external payable;

    /// @notice The same for any sender, on an owner's signature of
    /// `Execute(address to,uint256 value,bytes data,uint256 nonce,uint256 deadline)`. A revert uses no nonce.
    function executeSigned(address to, uint256 value, bytes calldata data, uint256 deadline, bytes calldata signature)
        external;

    /// @notice Adds an owner. Only for the account itself and its owners.
    /// @param consent The new owner's signature of `BecomeOwner(address account)`. Without it, a stranger could have
    /// someone's passkey lead to the stranger's account.
    /// @param factory The account's own, which then lists it under the new owner. Keeping it in the account's code
    /// would cost every new user 8,000 gas.
    function addOwner(bytes32 owner, bytes calldata consent, IPasskeyFactory factory) external;

    /// @notice Removes any owner but the last. Only for the account itself and its owners.
    /// @param authenticator Where the account then calls `revoke`, or zero. That contract does not know which owner
    /// signed in, so this is the one way to end all of that owner's sessions and keys. It ends the other owners' too.
    function removeOwner(bytes32 owner, IAuthenticator authenticator) external;

    /// @notice The nonce of the next `Execute`.
    function nonce() external view returns (uint256);

    /// @notice The owner that the address follows from. It may have been removed.
    function firstOwner() external view returns (bytes32);

    /// @notice Whether `owner` is one now.
    function isOwner(bytes32 owner) external view returns (bool);

    /// @notice All of them, in no fixed order.
    function owners() external view returns (bytes32[] memory);
}
