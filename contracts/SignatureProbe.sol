// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ERC1271} from "./libraries/ERC1271.sol";

/// @title Asks a contract wallet as Authenticator would, on any chain, without a transaction
/// @notice Never deployed. Its creation code is sent in an `eth_call` with no `to`, and returns, in place of
/// runtime code, `abi.encode(bool valid, uint256 gasUsed, uint256 gasLimit, bool delegated, bytes32 codeEnd)`.
/// @dev It stands in for the sandbox as well, since an `eth_call` is undone anyway. So it creates no contract of its
/// own, whose price would depend on the chain, and it sees the gas that a deployment needs before a revert refunds it.
contract SignatureProbe {
    bytes3 private constant EIP7702_PREFIX = 0xef0100;
    uint256 private constant EIP7702_LENGTH = 23;
    /// @dev The price of a new storage slot at which `walletGas` is stated.
    uint256 private constant REFERENCE_SLOT_GAS = 22_500;
    /// @dev Half of what a transaction may have (EIP-7825).
    uint256 private constant MAX_SCALED_GAS = 2 ** 23;

    uint256 private _slot;

    /// @dev `factory` and `deployment` are from an ERC-6492 wrapper, or zero and empty. A deployment is mostly new
    /// state, so its limit rises with the chain's price for that.
    constructor(
        address user,
        bytes32 digest,
        bytes memory signature,
        address factory,
        bytes memory deployment,
        uint256 walletGas
    ) {
        bytes memory question = abi.encodeCall(IERC1271.isValidSignature, (digest, signature));
        uint256 gasLimit = walletGas;
        uint256 gasBefore = gasleft();
        if (factory != address(0)) {
            _slot = 1;
            uint256 scaled = (walletGas * (gasBefore - gasleft())) / REFERENCE_SLOT_GAS;
            gasLimit = Math.max(walletGas, Math.min(scaled, MAX_SCALED_GAS));
            gasBefore = gasleft();
        }
        // Given too little gas, it must fail rather than blame the wallet.
        assert(gasBefore > (gasLimit * 17) / 16);

        bool deploys = user.code.length == 0 && factory != address(0);
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            if deploys { pop(call(gasLimit, factory, 0, add(deployment, 0x20), mload(deployment), 0, 0)) }
        }
        uint256 spent = deploys ? gasBefore - gasleft() : 0;
        bool valid = spent < gasLimit && ERC1271.accepts(user, question, Math.min(gasLimit - spent, walletGas));
        uint256 gasUsed = gasBefore - gasleft();
        bytes memory code = user.code;
        bool delegated = code.length == EIP7702_LENGTH && bytes3(code) == EIP7702_PREFIX;
        bytes32 codeEnd = bytes32(Bytes.slice(code, Math.saturatingSub(code.length, 32)));

        bytes memory result = abi.encode(valid, gasUsed, gasLimit, delegated, codeEnd);
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            return(add(result, 0x20), mload(result))
        }
    }
}
