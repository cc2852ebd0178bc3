// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

/// @title Writes numbers, addresses and times into memory as text
/// @dev Each works on all the bytes of a word at once: OpenZeppelin's `Strings` goes byte by byte, at many times the
/// price. `pos` is an address in memory that the caller owns.
library Ascii {
    /// @dev The value 1 in every byte.
    uint256 private constant ONES = 0x0101010101010101010101010101010101010101010101010101010101010101;

    /// @dev 64 hex digits, in lower case.
    function writeHex(uint256 pos, bytes32 value) internal pure {
        uint256 digits = _toHex(uint256(value) >> 128);
        assembly ("memory-safe") {
            mstore(pos, digits)
        }
        digits = _toHex(uint128(uint256(value)));
        assembly ("memory-safe") {
            mstore(add(pos, 32), digits)
        }
    }

    /// @dev The 40 digits of EIP-55: the last 8 at the end of one word, and then the first 32 over the rest of it.
    function writeAddress(uint256 pos, address account) internal pure {
        uint256 head = _toHex(uint128(uint160(account) >> 32));
        uint256 tail;
        uint256 capitals;
        assembly ("memory-safe") {
            // As `_toHex`, for 32 bits.
            tail := and(account, 0xffffffff)
            tail := and(or(tail, shl(16, tail)), 0xffff0000ffff)
            tail := and(or(tail, shl(8, tail)), 0xff00ff00ff00ff)
            tail := and(or(tail, shl(4, tail)), 0x0f0f0f0f0f0f0f0f)
            let letters := and(shr(4, add(tail, 0x0606060606060606)), 0x0101010101010101)
            tail := add(add(tail, 0x3030303030303030), mul(letters, 39))
            mstore(add(pos, 8), tail)
            mstore(pos, head)

            // A letter is a capital if the hash's nibble for it has its highest bit set. Those bits move to bit 0 of a
            // nibble for the head and to bit 1 for the tail, so that one call of `_toHex` gives each a byte.
            let hash := keccak256(pos, 40)
            capitals := or(and(shr(131, hash), 0x11111111111111111111111111111111), and(shr(98, hash), 0x22222222))
        }
        capitals = _toHex(capitals);
        assembly ("memory-safe") {
            // Only letters have bit 6, and a capital lacks bit 5.
            mstore(add(pos, 8), xor(tail, and(and(shr(1, tail), shl(4, capitals)), 0x2020202020202020)))
            mstore(pos, xor(head, and(and(shr(1, head), shl(5, capitals)), shl(5, ONES))))
        }
    }

    /// @dev In decimal, for a number from 1 to 10^32 - 1. It spoils the rest of the 32 bytes at `pos`.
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

    /// @dev `YYYY-MM-DDT00:00:00Z`, for Unix seconds before the year 10000. It spoils the next 12 bytes.
    function writeDate(uint256 pos, uint256 time) internal pure {
        assembly ("memory-safe") {
            // Days are counted from 1 March of the year 0, so that a leap day is the last of its year. A century has
            // 146,097 quarter days, a year 1,461, and a month from March on 153 fifths of a day.
            let rest := add(shl(2, div(time, 86400)), 2877875)
            let century := div(rest, 146097)
            rest := or(mod(rest, 146097), 3)
            let year := add(mul(century, 100), div(rest, 1461))
            rest := add(mul(shr(2, mod(rest, 1461)), 5), 461)
            let month := div(rest, 153)
            if gt(month, 12) {
                month := sub(month, 12)
                year := add(year, 1)
            }

            // Each number under 100 is put in the byte of its second digit. Times 103 / 1024, it gives its tens.
            let pairs := or(shl(16, div(year, 100)), mod(year, 100))
            pairs := or(shl(24, or(shl(24, pairs), month)), add(div(mod(rest, 153), 5), 1))
            let tens := and(shr(10, mul(pairs, 103)), 0x0f000f00000f00000f)
            mstore(pos, add("0000-00-00T00:00:00Z", shl(176, add(pairs, mul(tens, 246)))))
        }
    }

    /// @dev Sets the `hh:mm:ss` of two dates, in the same way. Two at once cost little more than one.
    function writeTimesOfDay(uint256 firstPos, uint256 first, uint256 secondPos, uint256 second) internal pure {
        assembly ("memory-safe") {
            // Seconds within the day, in a lane of 64 bits each. The products divide by 3,600 and by 60.
            let pairs := or(shl(64, mod(first, 86400)), mod(second, 86400))
            let hrs := and(shr(27, mul(pairs, 37283)), 0x1f000000000000001f)
            let mins := and(shr(23, mul(pairs, 139811)), 0x07ff00000000000007ff)
            pairs := add(add(pairs, mul(mins, sub(shl(24, 1), 60))), mul(hrs, shl(24, sub(shl(24, 1), 60))))
            let tens := and(shr(10, mul(pairs, 103)), 0x0f00000f00000f000f00000f00000f)
            let clocks := add(0x30303a30303a303030303a30303a3030, add(pairs, mul(tens, 246))) // "00:00:00", twice
            // Each replaces the last 8 bytes of the word that ends with its seconds.
            firstPos := sub(firstPos, 13)
            let word := mload(firstPos)
            mstore(firstPos, xor(word, and(xor(word, shr(64, clocks)), 0xffffffffffffffff)))
            secondPos := sub(secondPos, 13)
            word := mload(secondPos)
            mstore(secondPos, xor(word, and(xor(word, clocks), 0xffffffffffffffff)))
        }
    }

    /// @dev 32 hex digits, for a number of 128 bits. Halves are moved apart until each nibble has a byte of its own.
    function _toHex(uint256 x) private pure returns (uint256 digits) {
        assembly ("memory-safe") {
            x := and(or(x, shl(64, x)), 0x0000000000000000ffffffffffffffff0000000000000000ffffffffffffffff)
            x := and(or(x, shl(32, x)), 0x00000000ffffffff00000000ffffffff00000000ffffffff00000000ffffffff)
            x := and(or(x, shl(16, x)), 0x0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff0000ffff)
            x := and(or(x, shl(8, x)), 0x00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff00ff)
            x := and(or(x, shl(4, x)), mul(0x0f, ONES))
            let letters := and(shr(4, add(x, mul(6, ONES))), ONES)
            digits := add(add(x, mul(0x30, ONES)), mul(letters, 39))
        }
    }
}
