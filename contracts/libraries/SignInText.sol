// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

import {Ascii} from "./Ascii.sol";
import {Site} from "./Sites.sol";

/// @dev The text in hand. A batch uses one for all its entries, because most differ from the one before only in the
/// address, the digest and the times of day. What they share is the template, and is written once.
struct Text {
    // As in `IAuthenticator.TextTerms`.
    uint256 chainId;
    uint256 issuedAt;
    address sessionKey;
    uint256 sessionKeyExpiresAt;
    /// @dev All that the template depends on, or zero if it cannot be used again.
    uint256 templateId;
    // Addresses in memory: of the EIP-191 prefix, of the user's 40 digits, and of the digest's 64.
    uint256 start;
    uint256 userPos;
    uint256 digestPos;
}

/// @title A `SignIn` as an EIP-4361 message
/// @dev `IAuthenticator` shows the text. sdk/src/protocol/sign-in-text.ts builds the same one, and has the same limits.
library SignInText {
    uint256 internal constant MAX_KEY_LIFETIME = 30 days;

    /// @dev The end of the year 9999, after which RFC 3339 has no dates.
    uint256 private constant LAST_SECOND = 253_402_300_799;
    /// @dev Wallets read the chain id into a JavaScript number.
    uint256 private constant MAX_CHAIN_ID = 2 ** 53 - 1;
    /// @dev A text has from 100 to 999 bytes. This holds it, its prefix, and a word written past its end.
    uint256 private constant BUFFER_SIZE = 0x440;
    /// @dev `\x19Ethereum Signed Message:\n` and three digits.
    uint256 private constant PREFIX_LENGTH = 29;

    // Counted from the digest.
    uint256 private constant ISSUED_AT = 76;
    uint256 private constant DEADLINE = 114;
    uint256 private constant END = 134;

    /// @dev What `personal_sign` signs for the text (EIP-191), or zero if the origin or the terms are out of bounds.
    function hash(Text memory text, Site memory site, address user, bytes32 digest, uint256 deadline)
        internal
        pure
        returns (bytes32 result)
    {
        uint256 issuedAt = text.issuedAt;
        if (issuedAt > deadline) return 0;
        // Only a batch gets here twice, and there no field is wide enough to reach into the next.
        uint256 id = text.chainId;
        assembly ("memory-safe") {
            id := or(shl(32, or(shl(32, or(shl(64, site), id)), div(issuedAt, 86400))), div(deadline, 86400))
        }
        // A template with a session key is never used again.
        if ((id ^ text.templateId) | text.sessionKeyExpiresAt != 0) {
            if (!_isWellFormed(text, site, deadline)) return 0;
            _writeTemplate(text, site, deadline);
            text.templateId = text.sessionKeyExpiresAt == 0 ? id : 0;
        }

        unchecked {
            uint256 digestPos = text.digestPos;
            Ascii.writeTimesOfDay(digestPos + ISSUED_AT, issuedAt, digestPos + DEADLINE, deadline);
            Ascii.writeHex(digestPos, digest);
            Ascii.writeAddress(text.userPos, user);
            uint256 start = text.start;
            assembly ("memory-safe") {
                result := keccak256(start, sub(add(digestPos, END), start))
            }
        }
    }

    function _isWellFormed(Text memory text, Site memory site, uint256 deadline) private pure returns (bool) {
        unchecked {
            (uint256 issuedAt, uint256 expiresAt) = (text.issuedAt, text.sessionKeyExpiresAt);
            if (site.hostStart == 0 || text.chainId - 1 >= MAX_CHAIN_ID || deadline > LAST_SECOND) return false;
            if (text.sessionKey == address(0)) return expiresAt == 0;
            return expiresAt - issuedAt - 1 < MAX_KEY_LIFETIME && expiresAt <= LAST_SECOND;
        }
    }

    /// @dev From left to right, since each write spoils some bytes after it.
    function _writeTemplate(Text memory text, Site memory site, uint256 deadline) private pure {
        uint256 start = text.start;
        if (start == 0) {
            assembly ("memory-safe") {
                start := add(mload(0x40), 3)
                mstore(0x40, add(mload(0x40), BUFFER_SIZE))
            }
            text.start = start;
        }
        unchecked {
            uint256 pos = _writeFrom(start + PREFIX_LENGTH, site.origin, site.hostStart);
            _write(pos, " wants you to sign in with your ");
            _write(pos + 32, "Ethereum account:\n0x");
            text.userPos = pos + 52;
            _write(pos + 92, "\n\n");
            pos += 94;
            if (text.sessionKey != address(0)) pos = _writeStatement(pos, text);
            _write(pos, "\nURI: ");
            pos = _writeFrom(pos + 6, site.origin, 0);
            _write(pos, "\nVersion: 1\nChain ID: ");
            pos = Ascii.writeNumber(pos + 22, text.chainId);
            _write(pos, "\nNonce: ");
            text.digestPos = pos += 8;
            _write(pos + 64, "\nIssued At: ");
            Ascii.writeDate(pos + ISSUED_AT, text.issuedAt);
            _write(pos + ISSUED_AT + 20, "\nExpiration Time: ");
            Ascii.writeDate(pos + DEADLINE, deadline);

            uint256 length = pos + END - start - PREFIX_LENGTH;
            uint256 digits = ((length / 100) << 16) | (((length / 10) % 10) << 8) | (length % 10);
            _write(start - 3, (bytes32("\x19Ethereum Signed Message:\n000") >> 24) | bytes32(digits));
        }
    }

    function _writeStatement(uint256 pos, Text memory text) private pure returns (uint256 end) {
        unchecked {
            _write(pos, "Let the session key 0x");
            Ascii.writeAddress(pos + 22, text.sessionKey);
            _write(pos + 62, " act for you in contracts that t");
            _write(pos + 94, "rust this site, with no further ");
            _write(pos + 126, "prompt, until ");
            uint256 expiresAt = text.sessionKeyExpiresAt;
            Ascii.writeDate(pos + 140, expiresAt);
            Ascii.writeTimesOfDay(pos + 140, expiresAt, pos + 140, expiresAt);
            _write(pos + 160, ". It cannot sign for your wallet");
            _write(pos + 192, ".\n");
            return pos + 194;
        }
    }

    function _writeFrom(uint256 pos, bytes memory part, uint256 from) private pure returns (uint256 end) {
        assembly ("memory-safe") {
            let length := sub(mload(part), from)
            mcopy(pos, add(add(part, 0x20), from), length)
            end := add(pos, length)
        }
    }

    function _write(uint256 pos, bytes32 word) private pure {
        assembly ("memory-safe") {
            mstore(pos, word)
        }
    }
}
