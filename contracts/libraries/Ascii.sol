// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

/// @title Writes numbers, addresses and times into memory as text
/// @dev Each works on all the bytes of a word at once: OpenZeppelin's `Strings` goes byte by byte, at many times the
/// price. Each may overwrite the 32 bytes after its text, so a text is written from left to right.
library Ascii {
    /// @dev The value 1 in every byte.
    uint256 private constant ONES = 0x0101010101010101010101010101010101010101010101010101010101010101;

    /// @dev 64 hex digits, in lower case.
    function writeHex(uint256 pos, bytes32 value) internal pure {
        uint256 high = _toHex(uint256(value) >> 128);
        uint256 low = _toHex((uint256(value) << 128) >> 128);
        assembly ("memory-safe") {
            mstore(pos, high)
            mstore(add(pos, 32), low)
        }
    }

    /// @dev The 40 digits of EIP-55.
    function writeAddress(uint256 pos, address account) internal pure {
        uint256 head = _toHex(uint256(uint160(account)) >> 32);
        uint256 tail = _toHex(uint32(uint160(account))) << 192;
        uint256 hash;
        assembly ("memory-safe") {
            mstore(pos, head)
            mstore(add(pos, 32), tail)
            hash := keccak256(pos, 40)
        }
        uint256 headHash = _nibbles(hash >> 128);
        uint256 tailHash = _nibbles(uint32(hash >> 96)) << 192;
        // A letter (bit 6) loses its lower case (bit 5) where the hash's nibble is 8 or more (bit 3).
        assembly ("memory-safe") {
            let caseBits := shl(5, ONES)
            mstore(pos, xor(head, and(and(shr(1, head), shl(2, headHash)), caseBits)))
            mstore(add(pos, 32), xor(tail, and(and(shr(1, tail), shl(2, tailHash)), caseBits)))
        }
    }

    /// @dev In decimal, for a number from 1 to 10^32 - 1.
    function writeNumber(uint256 pos, uint256 value) internal pure returns (uint256 end) {
        assembly ("memory-safe") {
            let digits := 0
            for { end := pos } value { value := div(value, 10) } {
                digits := or(shr(8, digits), shl(248, add(0x30, mod(value, 10))))
                end := add(end, 1)
            }
            mstore(pos, digits)
        }
    }

    /// @dev `YYYY-MM-DDThh:mm:ssZ`, for Unix seconds before the year 10000.
    function writeTime(uint256 pos, uint256 time) internal pure {
        assembly ("memory-safe") {
            // Days are counted from 1 March of the year 0, so that a leap day is the last of its year. A century has
            // 146,097 quarter days, a year 1,461, and a month from March on 153 fifths of a day.
            let days := add(shl(2, div(time, 86400)), 2877875)
            let century := div(days, 146097)
            days := or(mod(days, 146097), 3)
            let year := add(mul(century, 100), div(days, 1461))
            days := add(mul(shr(2, mod(days, 1461)), 5), 461)
            let month := div(days, 153)
            if gt(month, 12) {
                month := sub(month, 12)
                year := add(year, 1)
            }

            // Each number under 100 is put in the byte of its second digit. Times 103 / 1024, it gives its tens.
            let pairs := or(shl(16, div(year, 100)), mod(year, 100))
            pairs := or(shl(24, pairs), month)
            pairs := or(shl(24, pairs), add(div(mod(days, 153), 5), 1))
            pairs := or(shl(24, pairs), mod(div(time, 3600), 24))
            pairs := or(shl(24, pairs), mod(div(time, 60), 60))
            pairs := or(shl(24, pairs), mod(time, 60))
            let tens := and(shr(10, mul(pairs, 103)), 0x0f000f00000f00000f00000f00000f00000f)
            mstore(pos, add("0000-00-00T00:00:00Z", shl(104, add(pairs, mul(tens, 246)))))
        }
    }

    /// @dev 32 hex digits, for a number of 128 bits.
    function _toHex(uint256 value) private pure returns (uint256 digits) {
        digits = _nibbles(value);
        assembly ("memory-safe") {
            let ones := ONES
            let letters := and(shr(4, add(digits, mul(6, ones))), ones)
            digits := add(add(digits, mul(0x30, ones)), mul(letters, 39))
        }
    }

    /// @dev Gives each nibble of a number of 128 bits a byte of its own.
    function _nibbles(uint256 x) private pure returns (uint256) {
        x = (x | (x << 64)) & 0x0000000000000000ffffffffffffffff0000000000000000ffffffffffffffff;
        x = (x | (x << 32)) & 0x00000000ffffffff00000000ffffffff00000000ffffffff00000000ffffffff;
        x = (x | (x << 16)) & 0x0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff;
        x = (x | (x << 8)) & 0x00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff;
        return (x | (x << 4)) & 0x0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f;
    }
}
