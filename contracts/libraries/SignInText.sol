// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

import {IAuthenticator} from "../interfaces/IAuthenticator.sol";
import {Ascii} from "./Ascii.sol";
import {Site} from "./Sites.sol";

/// @title A `SignIn` as an EIP-4361 message
/// @dev `IAuthenticator` shows the text. sdk/src/sign-in-text.ts builds the same one, and has the same limits.
library SignInText {
    uint256 internal constant MAX_KEY_LIFETIME = 30 days;

    /// @dev The end of the year 9999, after which RFC 3339 has no dates.
    uint256 private constant LAST_SECOND = 253_402_300_799;
    /// @dev Wallets read the chain id into a JavaScript number.
    uint256 private constant MAX_CHAIN_ID = 2 ** 53 - 1;
    /// @dev A text has from 100 to 999 bytes. This holds it, its EIP-191 prefix, and a word written past its end.
    uint256 private constant BUFFER_SIZE = 0x440;

    function isWellFormed(Site memory site, uint256 deadline, IAuthenticator.TextTerms memory terms)
        internal
        pure
        returns (bool)
    {
        unchecked {
            (uint256 issuedAt, uint256 expiresAt) = (terms.issuedAt, terms.sessionKeyExpiresAt);
            if (site.hostStart == 0 || terms.chainId - 1 >= MAX_CHAIN_ID) return false;
            if (issuedAt > deadline || deadline > LAST_SECOND) return false;
            if (terms.sessionKey == address(0)) return expiresAt == 0;
            return issuedAt < expiresAt && expiresAt <= issuedAt + MAX_KEY_LIFETIME && expiresAt <= LAST_SECOND;
        }
    }

    /// @dev What `personal_sign` signs for the text (EIP-191). The arguments must have passed `isWellFormed`.
    function hash(
        Site memory site,
        address user,
        bytes32 digest,
        uint256 deadline,
        IAuthenticator.TextTerms memory terms
    ) internal pure returns (bytes32 result) {
        uint256 buffer;
        uint256 pos;
        assembly ("memory-safe") {
            buffer := mload(0x40)
            mstore(0x40, add(buffer, BUFFER_SIZE))
            let uri := mload(add(site, 0x20))
            let hostStart := mload(add(site, 0x40))
            let length := sub(mload(uri), hostStart)
            pos := add(buffer, 0x20)
            mcopy(pos, add(add(uri, 0x20), hostStart), length)
            pos := add(pos, length)
            mstore(pos, " wants you to sign in with your ")
            mstore(add(pos, 32), "Ethereum account:\n0x")
            pos := add(pos, 52)
        }
        Ascii.writeAddress(pos, user);
        assembly ("memory-safe") {
            mstore(add(pos, 40), "\n\n")
            pos := add(pos, 42)
        }
        if (terms.sessionKey != address(0)) pos = _writeStatement(pos, terms);
        assembly ("memory-safe") {
            let uri := mload(add(site, 0x20))
            mstore(pos, "\nURI: ")
            mcopy(add(pos, 6), add(uri, 0x20), mload(uri))
            pos := add(add(pos, 6), mload(uri))
            mstore(pos, "\nVersion: 1\nChain ID: ")
            pos := add(pos, 22)
        }
        pos = Ascii.writeNumber(pos, terms.chainId);
        unchecked {
            _write(pos, "\nNonce: ");
            Ascii.writeHex(pos + 8, digest);
            _write(pos + 72, "\nIssued At: ");
            Ascii.writeTime(pos + 84, terms.issuedAt);
            _write(pos + 104, "\nExpiration Time: ");
            Ascii.writeTime(pos + 122, deadline);
        }
        assembly ("memory-safe") {
            let length := sub(add(pos, 142), add(buffer, 0x20))
            let digits := or(or(shl(16, div(length, 100)), shl(8, mod(div(length, 10), 10))), mod(length, 10))
            mstore(buffer, or(shr(24, "\x19Ethereum Signed Message:\n000"), digits))
            result := keccak256(add(buffer, 3), add(length, 29))
            // Freed, so that a batch's memory does not grow with its length.
            mstore(0x40, buffer)
        }
    }

    function _writeStatement(uint256 pos, IAuthenticator.TextTerms memory terms) private pure returns (uint256 end) {
        unchecked {
            _write(pos, "Let the session key 0x");
            Ascii.writeAddress(pos + 22, terms.sessionKey);
            _write(pos + 62, " act for you in contracts that t");
            _write(pos + 94, "rust this site, with no further ");
            _write(pos + 126, "prompt, until ");
            Ascii.writeTime(pos + 140, terms.sessionKeyExpiresAt);
            _write(pos + 160, ". It cannot sign for your wallet");
            _write(pos + 192, ".\n");
            return pos + 194;
        }
    }

    function _write(uint256 pos, bytes32 word) private pure {
        assembly ("memory-safe") {
            mstore(pos, word)
        }
    }
}
