// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC2771Forwarder} from "@openzeppelin/contracts/metatx/ERC2771Forwarder.sol";
import {IAuthenticator} from "./interfaces/IAuthenticator.sol";

/// @title An ERC-2771 forwarder that takes a session key's signature for its user
/// @notice A contract that trusts this forwarder lets every live key for one origin do whatever the key's user may do
/// in it. That includes spending any allowance that the user has given to that contract.
/// @dev The user's own signature is not accepted: a request is typed data, which a false site could ask for.
contract SessionKeyForwarder is ERC2771Forwarder {
    /// @notice Where the keys are registered.
    IAuthenticator public immutable AUTHENTICATOR;

    /// @notice The Keccak hash of the one origin whose keys count.
    bytes32 public immutable ORIGIN_HASH;

    /// @param authenticator A deployment of version 2 or later.
    /// @param origin As browsers spell it, such as `https://app.example.com`.
    constructor(IAuthenticator authenticator, string memory origin) ERC2771Forwarder("SessionKeyForwarder") {
        AUTHENTICATOR = authenticator;
        ORIGIN_HASH = keccak256(bytes(origin));
    }

    function _recoverForwardRequestSigner(ForwardRequestData calldata request)
        internal
        view
        override
        returns (bool isValid, address signer)
    {
        (, address key) = super._recoverForwardRequestSigner(request);
        // A malformed signature gives the zero address, which is never a session key.
        return AUTHENTICATOR.isSessionKey(request.from, ORIGIN_HASH, key) ? (true, request.from) : (false, key);
    }
}
