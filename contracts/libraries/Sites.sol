// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev An origin, read once for all the sign-ins that name it.
struct Site {
    bytes32 originHash;
    bytes origin;
    /// @dev Where the host begins in `origin`. Zero if wallets would not recognise a text for it, or if not looked for.
    uint256 hostStart;
}

/// @title Decides which origins a text may name
/// @dev A wallet checks the site only if it can parse the whole text, so an origin that would spoil the text must
/// never be accepted in one. The grammar is `[a-z][a-z0-9+.-]*://[a-z0-9._-]+(:[0-9]{1,5})?`, in at most 255 bytes.
library Sites {
    // Sets of characters: bit n stands for the byte n.
    uint256 private constant DIGITS = 0x3ff << 0x30;
    uint256 private constant LETTERS = 0x3ffffff << 0x61;
    uint256 private constant SCHEME = LETTERS | DIGITS | (1 << 0x2e) | (1 << 0x2d) | (1 << 0x2b);
    uint256 private constant HOST = LETTERS | DIGITS | (1 << 0x2e) | (1 << 0x2d) | (1 << 0x5f);

    function read(string calldata origin, bool forText) internal pure returns (Site memory site) {
        bytes memory text = bytes(origin);
        return Site(keccak256(text), text, forText ? _hostStart(text) : 0);
    }

    function _hostStart(bytes memory origin) private pure returns (uint256 start) {
        unchecked {
            start = _skip(origin, 0, SCHEME) + 3;
            uint256 end = _skip(origin, start, HOST);
            if (end == start || _skip(origin, 0, LETTERS) == 0 || bytes3(_at(origin, start - 3)) != "://") return 0;
            // MetaMask's parser takes the `1.2.3.4` of `1.2.3.45` for a whole address, and then fails. Of a host's
            // characters, only the digits have a high nibble of 3.
            if (end >= start + 6 && bytes6(_at(origin, start)) & 0xf0fff0fff0ff == "0.0.0.") return 0;
            if (end < origin.length && bytes1(_at(origin, end)) == ":") {
                uint256 digits = _skip(origin, end + 1, DIGITS) - end - 1;
                if (digits > 0 && digits < 6) end += digits + 1;
            }
            if (end != origin.length || end > 255) return 0;
        }
    }

    /// @dev The index of the first byte from `start` on that is not in `set`, or that is past the end.
    function _skip(bytes memory text, uint256 start, uint256 set) private pure returns (uint256 end) {
        unchecked {
            for (end = start; end < text.length && (set >> uint8(_at(text, end)[0])) & 1 != 0; ++end) {}
        }
    }

    /// @dev The 32 bytes from `index` on. The caller must not use those that lie past the end.
    function _at(bytes memory text, uint256 index) private pure returns (bytes32 word) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            word := mload(add(add(text, 0x20), index))
        }
    }
}
