// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {ERC1155Holder} from "@openzeppelin/contracts/token/ERC1155/utils/ERC1155Holder.sol";
import {ERC721Holder} from "@openzeppelin/contracts/token/ERC721/utils/ERC721Holder.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {ERC7739} from "@openzeppelin/contracts/utils/cryptography/signers/draft-ERC7739.sol";
import {WebAuthn} from "@openzeppelin/contracts/utils/cryptography/WebAuthn.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {IAuthenticator} from "./interfaces/IAuthenticator.sol";
import {IPasskeyAccount} from "./interfaces/IPasskeyAccount.sol";
import {IPasskeyFactory} from "./interfaces/IPasskeyFactory.sol";

/// @title The code behind every account of a `PasskeyFactory`
/// @notice `IPasskeyAccount` documents the behaviour, and what is not guaranteed.
/// @dev An account is a clone whose code ends in its first owner, so it begins with no initialiser or storage.
contract PasskeyAccount is IPasskeyAccount, ERC7739, ERC721Holder, ERC1155Holder {
    bytes32 private constant EXECUTE_TYPEHASH =
        keccak256("Execute(address to,uint256 value,bytes data,uint256 nonce,uint256 deadline)");
    bytes32 private constant BECOME_OWNER_TYPEHASH = keccak256("BecomeOwner(address account)");
    uint256 private constant KEY_SIGNATURE_BYTES = 65;
    bytes32 private constant NOBODY = 0;

    /// @inheritdoc IPasskeyAccount
    uint256 public nonce;
    /// @dev Empty until the owners first change.
    bytes32[] private _owners;

    modifier onlySelfOrOwner() {
        if (msg.sender != address(this) && !isOwner(bytes32(uint256(uint160(msg.sender))))) revert Unauthorized();
        _;
    }

    constructor() EIP712("PasskeyAccount", "1") {}

    /// @notice Takes ether.
    receive() external payable {}

    /// @inheritdoc IPasskeyAccount
    function execute(address to, uint256 value, bytes calldata data) external payable onlySelfOrOwner {
        _call(to, value, data);
    }

    /// @inheritdoc IPasskeyAccount
    function executeSigned(address to, uint256 value, bytes calldata data, uint256 deadline, bytes calldata signature)
        external
    {
        if (block.timestamp > deadline) revert SignatureExpired(deadline);
        bytes32 request = keccak256(abi.encode(EXECUTE_TYPEHASH, to, value, keccak256(data), nonce, deadline));
        if (!_rawSignatureValidation(_hashTypedDataV4(request), signature)) revert InvalidSignature();
        ++nonce;
        _call(to, value, data);
    }

    /// @inheritdoc IPasskeyAccount
    function addOwner(bytes32 owner, bytes calldata consent, IPasskeyFactory factory) external onlySelfOrOwner {
        bytes32 digest = _hashTypedDataV4(keccak256(abi.encode(BECOME_OWNER_TYPEHASH, address(this))));
        if (owner == NOBODY || _signerOf(digest, consent) != owner) revert InvalidSignature();
        if (isOwner(owner)) revert AlreadyOwner();
        bytes32 first = firstOwner();
        if (_owners.length == 0) _owners.push(first);
        _owners.push(owner);
        emit OwnerAdded(owner);
        factory.list(first, owner);
    }

    /// @inheritdoc IPasskeyAccount
    function removeOwner(bytes32 owner, IAuthenticator authenticator) external onlySelfOrOwner {
        if (!isOwner(owner)) revert NotOwner();
        if (_owners.length < 2) revert LastOwner();
        _owners[_positionOf(owner)] = _owners[_owners.length - 1];
        _owners.pop();
        emit OwnerRemoved(owner);
        if (address(authenticator) != address(0)) authenticator.revoke(0);
    }

    /// @inheritdoc IPasskeyAccount
    function owners() external view returns (bytes32[] memory all) {
        if (_owners.length != 0) return _owners;
        all = new bytes32[](1);
        all[0] = firstOwner();
    }

    /// @inheritdoc IPasskeyAccount
    function firstOwner() public view returns (bytes32) {
        return bytes32(Clones.fetchCloneArgs(address(this)));
    }

    /// @inheritdoc IPasskeyAccount
    function isOwner(bytes32 owner) public view returns (bool) {
        return _owners.length == 0 ? owner == firstOwner() : _positionOf(owner) < _owners.length;
    }

    function _rawSignatureValidation(bytes32 digest, bytes calldata signature) internal view override returns (bool) {
        bytes32 signer = _signerOf(digest, signature);
        return signer != NOBODY && isOwner(signer);
    }

    function _call(address to, uint256 value, bytes calldata data) private {
        if (!LowLevelCall.callNoReturn(to, value, data)) LowLevelCall.bubbleRevert();
    }

    /// @dev The length of the list, if `owner` is not in it.
    function _positionOf(bytes32 owner) private view returns (uint256 position) {
        while (position < _owners.length && _owners[position] != owner) ++position;
    }

    function _signerOf(bytes32 digest, bytes calldata signature) private view returns (bytes32) {
        if (signature.length <= KEY_SIGNATURE_BYTES) {
            (address key,,) = ECDSA.tryRecoverCalldata(digest, signature);
            return bytes32(uint256(uint160(key)));
        }
        (bytes32 x, bytes32 y) = abi.decode(signature, (bytes32, bytes32));
        (bool wellFormed, WebAuthn.WebAuthnAuth calldata assertion) = WebAuthn.tryDecodeAuth(signature[64:]);
        if (!wellFormed || !WebAuthn.verify(abi.encode(digest), assertion, x, y)) return NOBODY;
        return keccak256(abi.encode(x, y));
    }
}
