// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

import {ICallForwarder} from "../interfaces/ICallForwarder.sol";

/// @title Calls a contract that may be hostile, for a submitter who may be too
/// @dev Solidity's own `call` copies the whole reply, which would let a target spend its caller's gas.
library Targets {
    uint256 private constant MAX_REVERT_DATA = 1024;

    /// @dev For the steps between counting the gas and handing it over. They cost under 300 once the target is warm.
    uint256 private constant RESERVE = 5000;

    bytes4 private constant IS_TRUSTED_FORWARDER = bytes4(keccak256("isTrustedForwarder(address)"));

    /// @dev Whether `target` says, within `gasLimit`, that it trusts this contract. Asking leaves it warm, and its
    /// EIP-7702 delegate too.
    function trustsUs(address target, uint256 gasLimit) internal view returns (bool trusts, uint256 gasUsed) {
        bytes4 selector = IS_TRUSTED_FORWARDER;
        uint256 gasBefore = _requireGas(gasLimit);
        assembly ("memory-safe") {
            mstore(0, selector)
            mstore(4, address())
            let success := staticcall(gasLimit, target, 0, 0x24, 0, 0x20)
            trusts := and(success, and(gt(returndatasize(), 0x1f), eq(mload(0), 1)))
        }
        gasUsed = gasBefore - gasleft();
    }

    /// @dev `target` must be warm. It gets exactly `gasLimit`, or this reverts.
    function run(address target, uint256 gasLimit, bytes memory data) internal returns (bool success, uint256 gasUsed) {
        uint256 gasBefore = _requireGas(gasLimit);
        assembly ("memory-safe") {
            success := call(gasLimit, target, 0, add(data, 0x20), mload(data), 0, 0)
        }
        gasUsed = gasBefore - gasleft();
    }

    /// @dev The start of the last call's reply.
    function revertData() internal pure returns (bytes memory data) {
        uint256 size;
        assembly ("memory-safe") {
            size := returndatasize()
        }
        data = new bytes(size < MAX_REVERT_DATA ? size : MAX_REVERT_DATA);
        assembly ("memory-safe") {
            returndatacopy(add(data, 0x20), 0, mload(data))
        }
    }

    /// @dev A call keeps back 1/64 of what is left (EIP-150). This looks before the call, since what is left after it
    /// proves nothing: a target whose own inner call was starved hands back the part that it kept.
    function _requireGas(uint256 gasLimit) private view returns (uint256 left) {
        left = gasleft();
        // A signed limit has only 32 bits.
        unchecked {
            if (left < gasLimit + gasLimit / 63 + RESERVE) revert ICallForwarder.InsufficientGas();
        }
    }
}
