// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Text} from "./SignInText.sol";
import {Site, Sites} from "./Sites.sol";

/// @dev The first 32 bytes of a batch entry. `IAuthenticator.submitBatch` gives the layout.
type EntryHeader is uint256;

/// @title Reads the packed entries of a batch
library Batch {
    /// @dev Stands in place of an origin's index.
    uint256 private constant AUTHENTICATE = 0xff;

    function readSites(string[] calldata origins, bool forText) internal pure returns (Site[] memory sites) {
        sites = new Site[](origins.length);
        for (uint256 i = 0; i < origins.length; ++i) {
            Sites.read(sites[i], origins[i], forText);
        }
    }

    /// @dev Splits off the entry at `offset`. The caller must check that `next` is within `entries` before it uses
    /// anything else: one check for the entry costs far less than one for each slice.
    function read(bytes calldata entries, uint256 offset)
        internal
        pure
        returns (EntryHeader header, bytes32 challenge, bytes calldata signature, uint256 next)
    {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let start := add(entries.offset, offset)
            header := calldataload(start)
            signature.offset := add(start, 0x20)
            signature.length := and(header, 0xffff)
            if xor(byte(20, header), AUTHENTICATE) {
                challenge := calldataload(signature.offset)
                signature.offset := add(start, 0x40)
            }
            next := sub(add(signature.offset, signature.length), entries.offset)
        }
    }

    /// @dev Reads the terms that begin a text entry into `text`, and returns where the rest of it starts.
    function readTerms(bytes calldata entries, uint256 offset, Text memory text)
        internal
        pure
        returns (uint256 next)
    {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let word := calldataload(add(entries.offset, offset))
            mstore(text, shr(200, word))
            mstore(add(text, 0x20), and(shr(160, word), 0xffffffffff))
            mstore(add(text, 0x40), 0)
            word := and(shr(120, word), 0xffffffffff)
            mstore(add(text, 0x60), word)
            next := add(offset, 17)
            if word {
                mstore(add(text, 0x40), shr(96, calldataload(add(entries.offset, next))))
                next := add(next, 20)
            }
        }
    }

    function user(EntryHeader header) internal pure returns (address) {
        return address(uint160(EntryHeader.unwrap(header) >> 96));
    }

    function originIndex(EntryHeader header) internal pure returns (uint256) {
        return uint8(EntryHeader.unwrap(header) >> 88);
    }

    function isAuthenticate(EntryHeader header) internal pure returns (bool) {
        return originIndex(header) == AUTHENTICATE;
    }

    function deadline(EntryHeader header) internal pure returns (uint256) {
        return uint48(EntryHeader.unwrap(header) >> 40);
    }

    function walletGas(EntryHeader header) internal pure returns (uint256) {
        return uint24(EntryHeader.unwrap(header) >> 16);
    }
}
