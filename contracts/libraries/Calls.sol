// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";
import {ICallForwarder} from "../interfaces/ICallForwarder.sol";

/// @dev An entry of a batch. Up to `dataHash`, it lies in memory just as EIP-712 encodes it.
struct Call {
    bytes32 typeHash;
    address user;
    address to;
    uint256 gas;
    uint256 nonce;
    uint256 deadline;
    bytes32 dataHash;
    bytes32 r;
    bytes32 vs;
    /// @dev The data and then the user, which is what ERC-2771 sends the target.
    bytes payload;
}

/// @title Reads and hashes the packed calls of a batch
/// @dev `ICallForwarder.execute` gives the layout. In plain Solidity, a call would cost more than its user's own
/// transaction.
library Calls {
    bytes32 private constant TYPE_HASH =
        keccak256("Call(address user,address to,uint256 gas,uint256 nonce,uint256 deadline,bytes data)");

    /// @dev All of an entry but its data.
    uint256 private constant HEAD = 125;

    /// @dev Fills `self` from the first entry, and returns the entries after it.
    function read(Call memory self, bytes calldata entries) internal pure returns (bytes calldata rest) {
        uint256 end = _endOfFirst(entries);
        uint256 word = _wordAt(entries, 0);
        (self.user, self.nonce, self.gas) = (address(uint160(word >> 96)), uint64(word >> 32), uint32(word));
        word = _wordAt(entries, 32);
        (self.to, self.deadline) = (address(uint160(word >> 96)), uint48(word >> 48));
        (self.r, self.vs) = (bytes32(_wordAt(entries, 61)), bytes32(_wordAt(entries, 93)));

        bytes memory payload;
        bytes32 dataHash;
        assembly ("memory-safe") {
            let size := sub(end, HEAD)
            payload := mload(0x40)
            let data := add(payload, 0x20)
            mstore(payload, add(size, 20))
            calldatacopy(data, add(entries.offset, HEAD), size)
            calldatacopy(add(data, size), entries.offset, 20)
            mstore(0x40, add(data, and(add(size, 51), not(31))))
            dataHash := keccak256(data, size)
            rest.offset := add(entries.offset, end)
            rest.length := sub(entries.length, end)
        }
        (self.typeHash, self.dataHash, self.payload) = (TYPE_HASH, dataHash, payload);
    }

    function count(bytes calldata entries) internal pure returns (uint256 total) {
        for (; entries.length != 0; ++total) {
            entries = entries[_endOfFirst(entries):];
        }
    }

    function digest(Call memory self, bytes32 domain) internal pure returns (bytes32) {
        bytes32 structHash;
        assembly ("memory-safe") {
            structHash := keccak256(self, mul(7, 0x20))
        }
        return MessageHashUtils.toTypedDataHash(domain, structHash);
    }

    /// @dev Reverts unless the whole entry is there. If even its head is not, no length that it reads can pass.
    function _endOfFirst(bytes calldata entries) private pure returns (uint256 end) {
        unchecked {
            end = HEAD + (_wordAt(entries, 58) >> 232);
        }
        if (entries.length < end) revert ICallForwarder.MalformedBatch();
    }

    /// @dev It checks no bounds: `_endOfFirst` does that once for the entry.
    function _wordAt(bytes calldata entries, uint256 offset) private pure returns (uint256 word) {
        assembly ("memory-safe") {
            word := calldataload(add(entries.offset, offset))
        }
    }
}
