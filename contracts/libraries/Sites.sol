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

    function read(Site memory site, string calldata origin, bool forText) internal pure {
        // Solidity puts a zero word after the copy, at which every search stops.
        bytes memory text = bytes(origin);
        site.originHash = keccak256(text);
        if (forText) (site.origin, site.hostStart) = (text, _hostStart(text));
    }

    function _hostStart(bytes memory uri) private pure returns (uint256 start) {
        (uint256 digits, uint256 letters, uint256 scheme, uint256 host) = (DIGITS, LETTERS, SCHEME, HOST);
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            // The first byte from `pos` on that is not in `set`.
            function skip(pos, set) -> end {
                for { end := pos } and(shr(byte(0, mload(end)), set), 1) {} { end := add(end, 1) }
            }

            // A search may run past the end of the origin. The last check refuses it if one does.
            let first := add(uri, 0x20)
            start := add(skip(first, scheme), 3)
            let good := and(gt(skip(first, letters), first), eq(shr(232, mload(sub(start, 3))), 0x3a2f2f)) // "://"
            let end := skip(start, host)
            good := and(good, gt(end, start))
            // MetaMask's parser takes the `1.2.3.4` of `1.2.3.45` for a whole address, and then fails. Of a host's
            // characters, only the digits have a high nibble of 3.
            if gt(end, add(start, 5)) {
                if eq(and(shr(208, mload(start)), 0xf0fff0fff0ff), 0x302e302e302e) { good := 0 } // "0.0.0."
            }
            if eq(byte(0, mload(end)), 0x3a) { // ":"
                let port := add(end, 1)
                end := skip(port, digits)
                good := and(good, lt(sub(sub(end, port), 1), 5))
            }
            good := and(good, and(eq(sub(end, first), mload(uri)), lt(mload(uri), 256)))
            start := mul(good, sub(start, first))
        }
    }
}
